/* The out-of-line part of call.h: blocks that hold a rotation vector. */
#include "cost_functions/residuals/call.h"

#include "cost_functions/lie/rotation_vector.h"

void CTS_KERNEL(cts_read_angle_axis)(const double stored[3], quat *q) {
  *q = rotation_vector_exp(vec3_splat(stored));
}

/* The lift of docs/derivations.md, eq. 29. */
void CTS_KERNEL(cts_lift_to_angle_axis)(const double stored[3], vec3 *dr_drotation) {
  const vec3 theta = vec3_splat(stored);
  lanes c[STUMPFF_COUNT];
  stumpff(vec3_dot(theta, theta), c);
  *dr_drotation = mat3_apply(mat3_axial(right_jacobian(c), theta), *dr_drotation);
}
