#include "calibrate/residuals.h"

/* A frame with a rolling shutter has the most: the knots of its whole range, and its own. */
enum { MAX_BLOCKS = 2 * (2 * CTS_MAX_OFFSET_SEGMENTS + CTS_MAX_ORDER) + 16 };

bool residuals_of_cost(const cts_cost *cost, double *residuals, double *by_last_block,
                       cts_error *error) {
  const double *parameters[MAX_BLOCKS];
  double *jacobians[MAX_BLOCKS];
  for (int i = 0; i < cost->block_count && i < MAX_BLOCKS; i++) {
    parameters[i] = cost->blocks[i].values;
    jacobians[i] = i + 1 == cost->block_count ? by_last_block : NULL;
  }
  if (cost->block_count <= MAX_BLOCKS &&
      cost->evaluate(cost, parameters, residuals, by_last_block ? jacobians : NULL)) {
    return true;
  }
  *error = (cts_error){CTS_FAILED, "a residual is not finite"};
  return false;
}

bool residuals_of_frame(const cts_spline *spline, cts_camera camera, int64_t t_ns,
                        const cli_frame *frame, double (*errors)[2], cts_error *error) {
  camera.pixel_sigma = 1;
  camera.loss = (cts_loss){0};
  const cts_frame corners = {frame->corners, frame->corner_count, CTS_FRAME_PLAIN};
  cts_cost *cost = NULL;
  const bool ok = cts_frame_cost(spline, &camera, t_ns, &corners, &cost, error) == CTS_OK &&
                  residuals_of_cost(cost, (double *)errors, NULL, error);
  cts_cost_destroy(cost);
  for (size_t i = 0; ok && i < frame->corner_count; i++) {
    if (errors[i][0] == 0 && errors[i][1] == 0) errors[i][0] = errors[i][1] = INFINITY;
  }
  return ok;
}
