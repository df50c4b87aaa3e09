/* The value or a time derivative of a spline on R^n. It is linear in the knots. */
#include "cost_functions/residuals/chain.h"
#include "cost_functions/spline/vector_spline.h"

static bool evaluate_vector(const cts_cost *cost, const double *const *parameters,
                            double *residuals, double **jacobians) {
  const cts_residual *residual = (const cts_residual *)cost;
  const cts_setup *setup = cts_setup_of(residual);
  const cts_sample sample = cts_sample_of(residual, CTS_FIRST_INSTANT);
  const cts_rate *rate = setup->settings;
  const double *measured = residual->measured;
  const double weight = setup->weight[0];
  const int size = cost->residual_count;
  for (int i = 0; i < size; ++i) {
    residuals[i] =
        weight * (cts_vector_entry(&sample, parameters, rate->derivative, i) - measured[i]);
    if (!isfinite(residuals[i])) return false;
  }
  for (int knot = 0; jacobians && knot < sample.order; ++knot) {
    double *out = jacobians[knot];
    if (!out) continue;
    memset(out, 0, (size_t)size * (size_t)size * sizeof *out);
    const double diagonal = weight * r3_knot_weight(&sample, rate->derivative, knot);
    for (int i = 0; i < size; ++i) out[i * size + i] = diagonal;
  }
  return true;
}

CTS_DEFINE_SENSOR(vector, .evaluate = evaluate_vector, .type = CTS_RESIDUAL_VECTOR);
