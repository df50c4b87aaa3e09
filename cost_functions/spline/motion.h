/* What a trajectory gives a sensor, and what the sensor hands back. */
#ifndef CTS_SPLINE_MOTION_H
#define CTS_SPLINE_MOTION_H

#include "cost_functions/lie/algebra.h"
#include "cost_functions/spline/basis.h"

/* A 3x3 derivative for each knot of a segment, four knots to a group. If the groups leave a knot
 * over, it is in the last lane of `left_over`. */
typedef struct cts_knot_jacobians {
  mat3 group[CTS_MAX_GROUPS];
  mat3 left_over;
} cts_knot_jacobians;

/* The state at an instant, the same in every lane. Only the parts asked for are written. */
typedef struct cts_motion {
  quat q; /* The rotation, with the norm of the last knot. */
  mat3 R;
  vec3 of[CTS_PART_COUNT]; /* Every part but the rotation. */

  /* Each angular part by a turn of each knot on the left, or by its rotation vector. Only SE(3) has
   * the same for the linear parts, in the body frame: docs/derivations.md, eq. 22. */
  cts_knot_jacobians dangular_dknot[CTS_DIFFERENTIABLE_RUN];
  cts_knot_jacobians dlinear_dknot[CTS_DIFFERENTIABLE_RUN];

  /* quat_lift_factor of each group's knots and then of the last knot, if they are quaternions. */
  quat lift_factors[CTS_MAX_GROUPS + 1];
} cts_motion;

/* The derivatives of up to four residual rows, one in each lane, by the parts of the state. */
typedef struct cts_gradient {
  vec3 dr_d[CTS_PART_COUNT];
} cts_gradient;

/* The nth time derivative of lambda for a group's four differences. */
CTS_INLINE lanes group_basis(const cts_sample *sample, int n, int group) {
  return lanes_load(basis_row(sample, n) + 1 + (ptrdiff_t)LANES * group);
}

/* How many of a group's lanes hold a difference. */
CTS_INLINE int group_size(const cts_sample *sample, int group) {
  const int left = sample->order - 1 - LANES * group;
  return left < LANES ? left : LANES;
}

CTS_INLINE const double *knot_values(const double *const *parameters, cts_slot slot, int knot) {
  return (parameters + slot.block)[knot] + slot.offset;
}

/* Four knots from `first` on. The segment's last knot repeats to fill the lanes. */
CTS_INLINE void find_knots(const cts_sample *sample, const double *const *parameters, cts_slot slot,
                           int first, const double *found[LANES]) {
  const int last = sample->order - 1;
  for (int i = 0; i < LANES; ++i) {
    found[i] = knot_values(parameters, slot, first + i < last ? first + i : last);
  }
}

#endif
