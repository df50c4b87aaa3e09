#include "cli/calibrate/residuals.h"

bool residuals_of_frame(const cts_spline *spline, cts_camera camera, int64_t t_ns,
                        const tk_frame *frame, double (*errors)[2], cts_error *error) {
  camera.pixel_sigma = 1;
  camera.ignore_outside = true; /* The raw rows are the same, and the cost is made sooner. */
  const cts_frame corners = {.corners = frame->corners, .corner_count = frame->corner_count};
  cts_cost *cost = NULL;
  const bool ok = cts_frame_cost(spline, &camera, t_ns, &corners, &cost, error) == CTS_OK &&
                  cts_cost_raw_residuals(cost, (double *)errors, 2 * frame->corner_count, NULL,
                                         error) == CTS_OK;
  cts_cost_destroy(cost);
  return ok;
}
