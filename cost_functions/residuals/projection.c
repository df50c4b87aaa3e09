/* Points that each have a camera pose of their own: one landmark, or the corners of a frame under a
 * rolling shutter, where rolling_frame.c does not serve. */
#define CTS_TUNED_FILE
#include "cost_functions/camera/models.h"
#include "cost_functions/residuals/reprojection.h"
#include "cost_functions/residuals/tuned.h"

/* Writes the call's two rows, and the Jacobian of the landmark if the point is one. */
CTS_INLINE bool write_point(cts_call call, const double point[3], const double pixel[2],
                            double *residuals) {
  cts_view view;
  if (!read_view(call, pixel[1], &view)) return false;
  const cts_motion *motion = &view.reading.motion;
  const vec3 in_body =
      mat3_apply_transposed(motion->R, vec3_sub(vec3_splat(point), motion->of[CTS_POSITION]));
  const vec3 in_camera = mat3_apply_transposed(view.mount.R, vec3_sub(in_body, view.mount.p));
  if (!lanes_finite(in_camera.z)) return false;

  cts_pixels errors;
  if (call.order) { /* A tuned copy leaves a point that may be outside to the general kernel. */
    project_with_model(view.lens->model, view.intrinsics, view.weight, &in_camera, 1, false,
                       &errors);
    if (CTS_UNLIKELY(!mask_all(compare_pixels(&view, splat(pixel[0]), splat(pixel[1]), &errors)))) {
      return call.setup->kernel->evaluate(&call.residual->cost, call.parameters, residuals,
                                          call.jacobians);
    }
  } else {
    reproject_point(call, &view, in_camera, pixel, &errors);
  }
  if (call.jacobians) {
    write_vector(call, call.setup->parameters[CTS_CAMERA_LANDMARK],
                 write_point_rows(call, &view, in_body, &errors));
  }
  return write_residuals(call, interleave(errors.u.value, errors.v.value), residuals);
}

CTS_INLINE bool landmark(cts_call call, double *residuals) {
  const double *point = slot_values(call, call.setup->parameters[CTS_CAMERA_LANDMARK]);
  return write_point(call, point, call.residual->measured, residuals);
}

CTS_TUNED_COPIES(landmark, 2);

static cts_residual_kernel *tune_projection(const cts_setup *setup) {
  if (is_present(setup->parameters[CTS_CAMERA_INTRINSICS])) return NULL;
  return tuned_copy(landmark_copies, setup);
}

static bool evaluate_projection(const cts_cost *cost, const double *const *parameters,
                                double *residuals, double **jacobians) {
  return landmark(begin_call(cost, parameters, jacobians, 2), residuals);
}

bool CTS_KERNEL(cts_evaluate_rolling_frame)(const cts_cost *cost, const double *const *parameters,
                                            double *residuals, double **jacobians) {
  cts_call call = begin_call(cost, parameters, jacobians, 2);
  for (const cts_corner *c = call.residual->measured; call.first_row < cost->residual_count; ++c) {
    if (!write_point(call, c->point, c->pixel, residuals)) return false;
    call.first_row += 2;
  }
  return true;
}

CTS_DEFINE_SENSOR(projection, .evaluate = evaluate_projection, .tune = tune_projection,
                  .type = CTS_RESIDUAL_PROJECTION);
