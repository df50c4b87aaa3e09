/* The split trajectory: a spline on SO(3) beside one on R^3. It also serves either one alone. */
#include "cost_functions/kernels.h"
#include "cost_functions/spline/r3_spline.h"
#include "cost_functions/spline/so3_spline.h"

CTS_INLINE void evaluate_angular(const cts_sample *sample, const double *const *parameters,
                                 unsigned parts, unsigned differentiated, cts_motion *motion) {
  so3_group groups[CTS_MAX_GROUPS];
  so3_arcs(sample, parameters, groups, motion);
  so3_rotation(sample, parameters, parts, groups, motion);
  so3_derivatives(sample, cts_run_length(parts), groups, motion);
  if (differentiated) so3_jacobians(sample, differentiated, groups, motion);
}

void CTS_KERNEL(cts_evaluate_split)(const cts_sample *sample, const double *const *parameters,
                                    unsigned parts, unsigned differentiated, cts_motion *motion) {
  const unsigned angular = parts & CTS_ANGULAR_PARTS;
  const unsigned pose = CTS_PART_ROTATION;
  const bool one_group = cts_group_count(sample->order) == 1;
  /* The commonest requests, up to order 5, get copies without loops. */
  if (one_group && angular == pose && (differentiated & pose)) {
    evaluate_angular(sample, parameters, pose, pose, motion);
  } else if (one_group && angular) { /* NOLINT(bugprone-branch-clone): it knows its count. */
    evaluate_angular(sample, parameters, angular, differentiated & angular, motion);
  } else if (angular) {
    evaluate_angular(sample, parameters, angular, differentiated & angular, motion);
  }
  r3_linear_parts(sample, parameters, parts, motion);
}
