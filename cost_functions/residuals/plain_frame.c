/* A frame with two rows for each corner. */
#include "cost_functions/residuals/frame.h"

/* The call's rows belong to one corner or to two. */
CTS_INLINE bool write_corners(cts_call call, const cts_view *view, double *residuals) {
  const int first = call.first_row / 2;
  cts_pixels errors;
  const vec3 point =
      reproject_corners(call, view, (const int[]){first, first, first + 1, first + 1}, &errors);
  if (call.jacobians) write_point_rows(call, view, point, &errors);
  return write_residuals(call, interleave(errors.u.value, errors.v.value), residuals);
}

bool CTS_KERNEL(cts_evaluate_plain_frame)(const cts_cost *cost, const double *const *parameters,
                                          double *residuals, double **jacobians) {
  cts_call call = begin_call(cost, parameters, jacobians, LANES);
  cts_view view;
  if (!read_view(call, &view)) return false;
  for (; call.first_row + LANES <= cost->residual_count; call.first_row += LANES) {
    if (!write_corners(call, &view, residuals)) return false;
  }
  call.rows = 2;
  return call.first_row == cost->residual_count || write_corners(call, &view, residuals);
}
