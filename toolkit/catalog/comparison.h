/* Times one residual, through ceres::CostFunction::Evaluate with all Jacobians, beside its twin. */
#ifndef CTSPLINE_TOOLKIT_CATALOG_COMPARISON_H
#define CTSPLINE_TOOLKIT_CATALOG_COMPARISON_H

#include "toolkit/catalog/catalog.h"

typedef struct twin_comparison {
  cts_isa isa;
  double analytic_ns;
  double autodiff_ns;
  double max_error; /**< As linearization_error gives it. */
} twin_comparison;

/** By a monotonic clock. */
double seconds_now(void);

/** Evaluates one cost in each segment of a testbed, again and again for about `seconds`. Each time
 * is the mean over the segments in the fastest round. */
bool compare_with_twin(const catalog_entry *residual, const testbed_options *options,
                       double seconds, twin_comparison *result, cts_error *error);

#endif
