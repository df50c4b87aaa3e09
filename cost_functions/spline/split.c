/* The split trajectory: a spline on SO(3) beside one on R^3. It also serves either one alone. */
#include "cost_functions/kernels.h"
#include "cost_functions/spline/r3_spline.h"
#include "cost_functions/spline/so3_spline.h"

CTS_INLINE void evaluate_angular(const cts_sample *sample, const double *const *parameters,
                                 unsigned parts, unsigned differentiated, int count,
                                 so3_group *groups, cts_motion *motion) {
  so3_rotation(sample, parameters, parts, count, groups, motion);
  if (parts == CTS_PART_ROTATION && !differentiated) return;
  so3_derivatives(sample, cts_run_length(parts), count, groups, motion);
  if (differentiated) so3_jacobians(sample, differentiated, count, groups, motion);
}

/* The commonest requests each get a copy with nothing left to decide. */
CTS_INLINE void evaluate_tuned(const cts_sample *sample, const double *const *parameters,
                               unsigned parts, unsigned differentiated, int count,
                               so3_group *groups, cts_motion *motion) {
  const unsigned pose = CTS_PART_ROTATION, gyro = CTS_PART_ANGULAR_VELOCITY;
  if (parts == pose && differentiated == pose) {
    evaluate_angular(sample, parameters, pose, pose, count, groups, motion);
  } else if (parts == gyro && differentiated == gyro) {
    evaluate_angular(sample, parameters, gyro, gyro, count, groups, motion);
  } else {
    evaluate_angular(sample, parameters, parts, differentiated, count, groups, motion);
  }
}

void CTS_KERNEL(cts_evaluate_split)(const cts_sample *sample, const double *const *parameters,
                                    unsigned parts, unsigned differentiated, cts_motion *motion) {
  /* Orders up to 5 fit one group and up to 9 two; a constant count keeps those out of loops. */
  const unsigned angular = parts & CTS_ANGULAR_PARTS;
  const int count = angular ? cts_group_count(sample->order) : 0;
  differentiated &= angular;
  if (count == 1) {
    so3_group group;
    evaluate_tuned(sample, parameters, angular, differentiated, 1, &group, motion);
  } else if (count == 2) {
    so3_group groups[2];
    evaluate_tuned(sample, parameters, angular, differentiated, 2, groups, motion);
  } else if (count > 2) {
    so3_group groups[CTS_MAX_GROUPS];
    evaluate_angular(sample, parameters, angular, differentiated, count, groups, motion);
  }
  r3_linear_parts(sample, parameters, parts, motion);
}
