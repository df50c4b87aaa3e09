/* Evaluates a cost with neither Ceres nor a C++ runtime. */
#include <ctspline/ctspline.h>
#include <math.h>
#include <stdio.h>

int main(void) {
  const cts_spline_options options = {.order = 4, .spacing_ns = 1000, .knot_count = 4};
  const cts_imu imu = {.gyro_sigma = 0.5};
  const double omega[3] = {1, 2, 3};
  cts_spline *spline = NULL;
  cts_cost *cost = NULL;
  cts_error error;
  if (cts_spline_create(&options, &spline, &error) != CTS_OK ||
      cts_gyro_cost(spline, &imu, 500, omega, &cost, &error) != CTS_OK) {
    fprintf(stderr, "%s\n", error.message);
    return 1;
  }
  const double *knots[4];
  for (int i = 0; i < 4; i++) knots[i] = cost->blocks[i].values;
  double residuals[3];
  bool ok = cost->evaluate(cost, knots, residuals, NULL);
  /* The spline is at rest. */
  for (int i = 0; ok && i < 3; i++) ok = fabs(residuals[i] + omega[i] / imu.gyro_sigma) < 1e-12;
  cts_cost_destroy(cost);
  cts_spline_destroy(spline);
  return ok ? 0 : 1;
}
