/* A frame with two rows for each corner. */
#include "cost_functions/residuals/frame.h"

/* Each corner fills two lanes, so a lane's number is that of its row. */
enum { REPEAT = 2 };

/* The call's rows belong to one corner or to two. */
CTS_INLINE bool write_corners(cts_call call, cts_view *view, cts_batch *batch, int g,
                              double *residuals) {
  const cts_pixels *errors = &batch->errors[g];
  if (call.jacobians)
    write_point_rows(call, view, sensor_to_body(&view->mount, batch->points[g]), errors);
  return write_residuals(call, interleave(errors->u.value, errors->v.value), residuals);
}

static bool evaluate_plain_frame(const cts_cost *cost, const double *const *parameters,
                                 double *residuals, double **jacobians) {
  cts_call two = begin_call(cost, parameters, jacobians, LANES);
  cts_view view;
  cts_batch batch;
  if (!begin_frame(two, &view, &batch)) return false;
  bool finite = true;
  while (two.first_row < cost->residual_count) {
    project_batch(two, &view, two.first_row, REPEAT, &batch);
    for (int g = 0; g < batch.count; ++g, two.first_row += LANES) {
      cts_call one = two;
      one.rows = 2;
      finite &= two.first_row + LANES <= cost->residual_count
                    ? write_corners(two, &view, &batch, g, residuals)
                    : write_corners(one, &view, &batch, g, residuals);
    }
  }
  return finite;
}

CTS_DEFINE_SENSOR(plain_frame, .evaluate = evaluate_plain_frame, .type = CTS_RESIDUAL_FRAME);
