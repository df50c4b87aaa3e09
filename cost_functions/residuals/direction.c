/* A vector that is known in the world, as a sensor sees it. */
#include "cost_functions/residuals/mount.h"

static bool evaluate_direction(const cts_cost *cost, const double *const *parameters,
                               double *residuals, double **jacobians) {
  const cts_call call = begin_call(cost, parameters, jacobians, 3);
  const cts_slot bias = call.setup->parameters[0];
  const vec3 in_world = vec3_splat(call.setup->settings);
  cts_reading reading;
  const cts_motion *motion = read_state(call, CTS_PART_ROTATION, &reading);
  const cts_mount mount = read_mount(call);
  const vec3 seen = mat3_apply_transposed(mount.R, mat3_apply_transposed(motion->R, in_world));
  const vec3 error =
      vec3_sub(vec3_add(seen, read_vector(call, bias)), vec3_splat(call.residual->measured));
  if (!write_weighted(call, &error, residuals)) return false;
  if (!jacobians) return true;

  const vec3 dr_derror = weight_columns(call, 3, 0);
  write_vector(call, bias, dr_derror);
  cts_gradient gradient;
  write_mount(call, pull_back_sensor_pose(motion, &mount, vec3_cross(dr_derror, seen), vec3_zero(),
                                          &gradient));
  write_knots(call, CTS_PART_ROTATION, &reading, &gradient);
  return true;
}

CTS_DEFINE_SENSOR(direction, .evaluate = evaluate_direction);
