/* From a derivative by a quaternion's four numbers to that by a turn. */
#ifndef CTS_LIE_TANGENT_H
#define CTS_LIE_TANGENT_H

#include "cost_functions/lanes.h"

/* The rows of docs/derivations.md, eq. 30, in the order stored, each with a zero in its last lane.
 * With `half_angle` they are by half the turn. */
CTS_INLINE void find_dq_dturn(const double stored[4], bool wxyz, bool left, bool half_angle,
                              lanes dq_dturn[4]) {
  static const double SIGNS[2][4][LANES] = {
      {{1, -1, 1, 0}, {1, 1, -1, 0}, {-1, 1, 1, 0}, {-1, -1, -1, 0}},
      {{1, 1, -1, 0}, {-1, 1, 1, 0}, {1, -1, 1, 0}, {-1, -1, -1, 0}}};
  lanes q = lanes_load(stored);
  if (!half_angle) q *= 0.5;
  if (wxyz) q = SHUFFLE(q, q, 1, 2, 3, 0);
  const lanes x = SHUFFLE(q, q, 3, 2, 1, 0) * lanes_load(SIGNS[left][0]);
  const lanes y = SHUFFLE(q, q, 2, 3, 0, 1) * lanes_load(SIGNS[left][1]);
  const lanes z = SHUFFLE(q, q, 1, 0, 3, 2) * lanes_load(SIGNS[left][2]);
  const lanes w = q * lanes_load(SIGNS[left][3]);
  if (wxyz) {
    dq_dturn[0] = w, dq_dturn[1] = x, dq_dturn[2] = y, dq_dturn[3] = z;
  } else {
    dq_dturn[0] = x, dq_dturn[1] = y, dq_dturn[2] = z, dq_dturn[3] = w;
  }
}

/* One row's derivative by the turn, in the first three lanes. */
CTS_INLINE lanes row_to_tangent(const double dr_dq[4], const lanes dq_dturn[4]) {
  return (dr_dq[0] * dq_dturn[0] + dr_dq[1] * dq_dturn[1]) +
         (dr_dq[2] * dq_dturn[2] + dr_dq[3] * dq_dturn[3]);
}

#endif
