#include "cost_functions/kernels.h"
#include "cost_functions/lie/algebra.h"
#include "cost_functions/lie/tangent.h"

/* For a pose whose position's columns change or move. */
__attribute__((noinline)) static void pad_pose(const cts_padding *padding, const double *pose,
                                               int rows, double *row) {
  lanes dq_dturn[4];
  find_dq_dturn(pose + padding->quaternion_at, padding->wxyz, padding->left, padding->half_angle,
                dq_dturn);
  const mat3 R = quat_matrix(quat_splat(pose + padding->quaternion_at, padding->wxyz));
  const vec3 arm =
      vec3_scale(splat(padding->half_angle ? 2 : 1), vec3_splat(pose + padding->position_at));
  for (int i = 0; i < rows; ++i, row += 7) {
    vec3 dr_dturn = vec3_from_lanes(row_to_tangent(row + padding->quaternion_at, dq_dturn));
    vec3 dr_dshift = vec3_splat(row + padding->position_at);
    if (padding->se3 && padding->left) dr_dturn = vec3_add_cross(dr_dturn, arm, dr_dshift);
    if (padding->se3 && !padding->left) dr_dshift = mat3_apply_transposed(R, dr_dshift);
    row[0] = row[3] = row[6] = 0; /* The column that Ceres skips is one of these. */
    vec3_store_first(row + padding->turn_at, dr_dturn);
    vec3_store_first(row + padding->shift_at, dr_dshift);
  }
}

CTS_INLINE void pad_all(const cts_padding *paddings, int count, int rows,
                        const double *const *parameters, double **jacobians) {
  for (const cts_padding *padding = paddings; padding < paddings + count; ++padding) {
    double *row = jacobians[padding->block];
    if (!row) continue;
    const double *values = parameters[padding->block];
    if (!CTS_LIKELY(padding->in_place)) {
      pad_pose(padding, values, rows, row);
      continue;
    }
    lanes dq_dturn[4];
    find_dq_dturn(values + padding->quaternion_at, padding->wxyz, padding->left,
                  padding->half_angle, dq_dturn);
    const int size = padding->size;
    row += padding->quaternion_at;
    for (int i = 0; i < rows; ++i, row += size) lanes_store(row, row_to_tangent(row, dq_dturn));
  }
}

void CTS_KERNEL(cts_pad_jacobians)(const cts_padding *paddings, int count, int rows,
                                   const double *const *parameters, double **jacobians) {
  /* The commonest count gets a copy without the loop over rows. */
  if (rows == 3) {
    pad_all(paddings, count, 3, parameters, jacobians);
  } else {
    pad_all(paddings, count, rows, parameters, jacobians);
  }
}
