#include "cost_functions/kernels.h"
#include "cost_functions/lie/algebra.h"

/* The rows of dq/dturn, in the order stored, each with a zero in its last lane. On the right it is
 * [w I + [v]x; -v^T] / 2; on the left the cross product has the other sign. */
CTS_INLINE void find_dq_dturn(const cts_padding *padding, const double *stored, lanes dq[4]) {
  static const double SIGNS[2][4][LANES] = {
      {{1, -1, 1, 0}, {1, 1, -1, 0}, {-1, 1, 1, 0}, {-1, -1, -1, 0}},
      {{1, 1, -1, 0}, {-1, 1, 1, 0}, {1, -1, 1, 0}, {-1, -1, -1, 0}}};
  const double(*signs)[LANES] = SIGNS[padding->left];
  lanes q = lanes_load(stored);
  if (!padding->half_angle) q *= 0.5;
  if (padding->wxyz) q = SHUFFLE(q, q, 1, 2, 3, 0);
  const lanes x = SHUFFLE(q, q, 3, 2, 1, 0) * lanes_load(signs[0]);
  const lanes y = SHUFFLE(q, q, 2, 3, 0, 1) * lanes_load(signs[1]);
  const lanes z = SHUFFLE(q, q, 1, 0, 3, 2) * lanes_load(signs[2]);
  const lanes w = q * lanes_load(signs[3]);
  if (padding->wxyz) {
    dq[0] = w, dq[1] = x, dq[2] = y, dq[3] = z;
  } else {
    dq[0] = x, dq[1] = y, dq[2] = z, dq[3] = w;
  }
}

CTS_INLINE lanes by_turn(const double *dr_dq, const lanes dq[4]) {
  return (dr_dq[0] * dq[0] + dr_dq[1] * dq[1]) + (dr_dq[2] * dq[2] + dr_dq[3] * dq[3]);
}

/* For a pose whose position's columns change or move. */
static void pad_pose(const cts_padding *padding, const double *pose, int rows, double *row) {
  lanes dq[4];
  find_dq_dturn(padding, pose + padding->quaternion_at, dq);
  const mat3 R = quat_matrix(quat_splat(pose + padding->quaternion_at, padding->wxyz));
  const vec3 arm =
      vec3_scale(splat(padding->half_angle ? 2 : 1), vec3_splat(pose + padding->position_at));
  for (int i = 0; i < rows; ++i, row += 7) {
    vec3 turn = vec3_spread(by_turn(row + padding->quaternion_at, dq));
    vec3 shift = vec3_splat(row + padding->position_at);
    if (padding->se3 && padding->left) turn = vec3_add_cross(turn, arm, shift);
    if (padding->se3 && !padding->left) shift = mat3_apply_transposed(R, shift);
    row[0] = row[3] = row[6] = 0; /* The column that Ceres skips is one of these. */
    vec3_store_first(row + padding->turn_at, turn);
    vec3_store_first(row + padding->shift_at, shift);
  }
}

void CTS_KERNEL(cts_pad_jacobians)(const cts_padding *paddings, int count, int rows,
                                   const double *const *parameters, double **jacobians) {
  for (const cts_padding *padding = paddings; padding < paddings + count; ++padding) {
    double *row = jacobians[padding->block];
    if (!row) continue;
    const double *values = parameters[padding->block];
    if (padding->se3 || padding->turn_at != padding->quaternion_at ||
        padding->shift_at != padding->position_at) {
      pad_pose(padding, values, rows, row);
      continue;
    }
    lanes dq[4];
    find_dq_dturn(padding, values + padding->quaternion_at, dq);
    const int size = padding->size;
    row += padding->quaternion_at;
    for (int i = 0; i < rows; ++i, row += size) lanes_store(row, by_turn(row, dq));
  }
}
