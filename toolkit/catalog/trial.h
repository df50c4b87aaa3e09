/* Times one residual, through ceres::CostFunction::Evaluate with all Jacobians, beside its twin. */
#ifndef CTSPLINE_TOOLKIT_CATALOG_TRIAL_H
#define CTSPLINE_TOOLKIT_CATALOG_TRIAL_H

#include "toolkit/catalog/cases.h"
#include "toolkit/io/diagnostics.h"

typedef struct ab_result {
  cts_isa isa;
  double analytic_ns;
  double autodiff_ns;
  double max_error; /**< As linearization_error gives it. */
} ab_result;

/** By a monotonic clock. */
double seconds_now(void);

/** Evaluates one cost in each segment of a stage, again and again for about `seconds`. Each time is
 *  the mean over the segments in the fastest round. */
bool run_trial(const ab_case *residual, const ab_stage_options *options, double seconds,
               ab_result *result, tk_diagnostics *d);

#endif
