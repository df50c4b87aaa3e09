/* The table of residuals that `ab`, the tests and the benchmarks walk. */
#ifndef CTSPLINE_TOOLKIT_CATALOG_CASES_H
#define CTSPLINE_TOOLKIT_CATALOG_CASES_H

#include "toolkit/catalog/stage.h"

typedef struct ab_case {
  const char *name;
  /** Makes the cost of a made-up measurement at an instant on the stage's spline. */
  cts_status (*make)(ab_stage *stage, int64_t t_ns, cts_cost **cost, cts_error *error);
} ab_case;

/** Ends with a NULL name. */
extern const ab_case ab_cases[];

/** NULL if no case has this name. */
const ab_case *case_named(const char *name);

/** Whether a kind of spline has the state that a residual reads. */
bool case_fits(const ab_case *residual, cts_kind kind);

/** Random points in front of the stage's camera, with pixels a few sigmas from their own. */
cts_status make_corners(ab_stage *stage, int64_t t_ns, size_t count, cts_corner *corners,
                        cts_error *error);

#endif
