/* The split trajectory: a spline on SO(3) beside one on R^3. */
#include "cost_functions/kernels.h"
#include "cost_functions/spline/r3_spline.h"
#include "cost_functions/spline/so3_spline.h"

/* Orders up to 5 fit one group and up to 9 two; a constant count keeps those out of loops. */
CTS_INLINE void evaluate_rotation(const cts_sample *sample, const double *const *parameters,
                                  unsigned parts, bool jacobians, cts_motion *motion) {
  const int count = cts_group_count(sample->order);
  if (count == 1) {
    so3_group group;
    so3_spline_evaluate(sample, parameters, parts, jacobians, 1, &group, motion);
  } else if (count == 2) {
    so3_group groups[2];
    so3_spline_evaluate(sample, parameters, parts, jacobians, 2, groups, motion);
  } else {
    so3_group groups[CTS_MAX_GROUPS];
    so3_spline_evaluate(sample, parameters, parts, jacobians, count, groups, motion);
  }
}

void CTS_KERNEL(cts_evaluate_split)(const cts_sample *sample, const double *const *parameters,
                                    unsigned parts, bool jacobians, cts_motion *motion) {
  const unsigned angular = parts & CTS_ANGULAR_PARTS;
  if (angular) evaluate_rotation(sample, parameters, angular, jacobians, motion);
  for (int n = 0; n < CTS_DERIVATIVE_COUNT; ++n) {
    if (!(parts & CTS_PART(CTS_POSITION + n))) continue;
    motion->of[CTS_POSITION + n] =
        r3_spline_evaluate(sample, parameters, sample->knots.position, n);
  }
}
