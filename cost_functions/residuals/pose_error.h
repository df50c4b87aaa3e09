/* A sensor's pose against another, which is measured or a keyframe. */
#ifndef CTS_RESIDUALS_POSE_ERROR_H
#define CTS_RESIDUALS_POSE_ERROR_H

#include "cost_functions/lie/so3.h"
#include "cost_functions/residuals/mount.h"

/* Log(R_measured^T R) */
CTS_INLINE so3_arc rotation_error(quat q, quat measured) {
  return so3_log(quat_mul(quat_conjugate(measured), q));
}

/* Pulls rows back from that error to a turn of R. */
CTS_INLINE vec3 pull_back_rotation_error(so3_arc error, vec3 dr_derror) {
  return mat3_apply_transposed(mat3_axial(so3_log_jacobian(error), error.d), dr_derror);
}

/* Writes the six rows against the pose (q, p), and returns whether they are finite. `turn` receives
 * the rotation's error. */
CTS_INLINE bool write_pose_error(cts_call call, const cts_motion *motion, const cts_mount *mount,
                                 quat q, vec3 p, so3_arc *turn, double *residuals) {
  const vec3 shift = body_to_world(motion, mount->p, p);
  *turn = rotation_error(quat_mul(motion->q, mount->q), q);
  return write_weighted(call, (const vec3[]){shift, turn->d}, residuals);
}

/* Pulls a group of those rows back to the state and the extrinsic. */
CTS_INLINE cts_mount_gradient pull_back_pose_error(cts_call group, const cts_motion *motion,
                                                   const cts_mount *mount, so3_arc turn,
                                                   cts_gradient *gradient) {
  const vec3 dr_dturn = pull_back_rotation_error(turn, weight_columns(group, 6, 3));
  return pull_back_sensor_pose(motion, mount, dr_dturn, weight_columns(group, 6, 0), gradient);
}

#endif
