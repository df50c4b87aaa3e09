/* Points that each have a camera pose of their own: one landmark, or the corners of a frame under a
 * rolling shutter. */
#include "cost_functions/residuals/frame.h"

/* Writes the call's two rows, and the Jacobian of the landmark if the point is one. */
static bool write_point(const cts_call *rows, const double point[3], const double pixel[2],
                        double *residuals) {
  cts_call call = *rows;
  call.rows = 2;
  cts_view view;
  if (!read_view(call, pixel[1], &view)) return false;
  const vec3 in_camera = to_camera(&view, vec3_splat(point));
  if (!lanes_finite(in_camera.z)) return false;

  cts_pixels errors;
  project_points(&view, &in_camera, 1, &errors);
  weigh_pixels(call, view.free_count, splat(pixel[0]), splat(pixel[1]), &errors);
  apply_corner_loss(view.lens->corner_loss, view.free_count, &errors);
  if (call.jacobians) {
    write_vector(call, call.residual->parameters[CTS_CAMERA_LANDMARK],
                 write_point_rows(call, &view, in_camera, &errors));
  }
  return write_residuals(call, interleave(errors.u.value, errors.v.value), residuals);
}

bool CTS_KERNEL(cts_evaluate_projection)(const cts_cost *cost, const double *const *parameters,
                                         double *residuals, double **jacobians) {
  const cts_call call = begin_call(cost, parameters, jacobians, 2);
  const double *landmark = slot_values(call, call.residual->parameters[CTS_CAMERA_LANDMARK]);
  return write_point(&call, landmark, call.residual->measured, residuals);
}

bool CTS_KERNEL(cts_evaluate_rolling_frame)(const cts_cost *cost, const double *const *parameters,
                                            double *residuals, double **jacobians) {
  cts_call call = begin_call(cost, parameters, jacobians, 2);
  for (const cts_corner *c = call.residual->measured; call.first_row < cost->residual_count; ++c) {
    if (!write_point(&call, c->point, c->pixel, residuals)) return false;
    call.first_row += 2;
  }
  return true;
}
