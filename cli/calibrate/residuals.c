#include "calibrate/residuals.h"

#include "core/solves.h"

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
