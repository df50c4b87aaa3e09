/* The pixel of one landmark. */
#include "cost_functions/residuals/reprojection.h"

bool CTS_KERNEL(cts_evaluate_projection)(const cts_cost *cost, const double *const *parameters,
                                         double *residuals, double **jacobians) {
  const cts_call call = begin_call(cost, parameters, jacobians, 2);
  const cts_slot landmark = call.residual->parameters[CTS_CAMERA_LANDMARK];
  const double *pixel = call.residual->measured;
  cts_view view;
  if (!read_view(call, &view)) return false;
  const vec3 point = to_camera(&view, read_vector(call, landmark));
  if (!lanes_finite(point.z)) return false;

  cts_pixels errors;
  project_points(&view, &point, 1, &errors);
  weigh_pixels(call, view.free_count, splat(pixel[0]), splat(pixel[1]), &errors);
  if (!write_residuals(call, interleave(errors.u.value, errors.v.value), residuals)) return false;
  if (jacobians) write_vector(call, landmark, write_point_rows(call, &view, point, &errors));
  return true;
}
