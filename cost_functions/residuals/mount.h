/* A sensor fixed to the body by an extrinsic. */
#ifndef CTS_RESIDUALS_MOUNT_H
#define CTS_RESIDUALS_MOUNT_H

#include "cost_functions/residuals/chain.h"

/* T_body_sensor. A part that is no parameter is the identity. */
typedef struct cts_mount {
  quat q;
  mat3 R;
  vec3 p;
} cts_mount;

CTS_INLINE cts_mount read_mount(cts_call call) {
  const cts_pose_slots slots = call.residual->extrinsic;
  const vec3 p = read_vector(call, slots.position);
  if (!is_present(slots.rotation)) {
    return (cts_mount){quat_identity(), quat_matrix(quat_identity()), p};
  }
  const quat q = quat_splat(slot_values(call, slots.rotation), slots.wxyz);
  return (cts_mount){q, quat_matrix(q), p};
}

/* Writes the extrinsic's Jacobians, given those by its turn and its shift in the body frame. */
CTS_INLINE void write_mount(cts_call call, vec3 by_turn, vec3 by_shift) {
  write_rotation(call, call.residual->extrinsic, by_turn);
  write_vector(call, call.residual->extrinsic.position, by_shift);
}

/* The sensor's position in the world, less `origin`, which goes first to keep the precision. */
CTS_INLINE vec3 sensor_position(const cts_motion *motion, const cts_mount *mount, vec3 origin) {
  return vec3_add(vec3_sub(motion->of[CTS_POSITION], origin), mat3_apply(motion->R, mount->p));
}

/* Pulls rows back from the sensor's pose, whose turn is in its own frame and whose position is in
 * the world: writes the extrinsic's Jacobians, and fills in the gradient by the body's pose. */
CTS_INLINE void pull_back_sensor_pose(cts_call call, const cts_motion *motion,
                                      const cts_mount *mount, vec3 by_turn, vec3 by_position,
                                      cts_gradient *gradient) {
  const vec3 by_body_turn = mat3_apply(mount->R, by_turn);
  const vec3 by_body_shift = mat3_apply_transposed(motion->R, by_position);
  write_mount(call, by_body_turn, by_body_shift);
  gradient->by[CTS_ROTATION] = vec3_add(by_body_turn, vec3_cross(mount->p, by_body_shift));
  gradient->by[CTS_POSITION] = by_position;
}

#endif
