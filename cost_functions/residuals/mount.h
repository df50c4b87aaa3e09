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

/* Rows' derivatives by the extrinsic's turn and shift, both in the body frame. */
typedef struct cts_mount_gradient {
  vec3 dr_dturn;
  vec3 dr_dshift;
} cts_mount_gradient;

CTS_INLINE cts_mount read_mount(cts_call call) {
  const cts_pose_slots slots = call.setup->extrinsic;
  const vec3 p = read_vector(call, slots.position);
  if (!is_present(slots.rotation)) return (cts_mount){quat_identity(), mat3_identity(), p};
  const quat q = read_rotation(call, slots);
  return (cts_mount){q, quat_matrix(q), p};
}

CTS_INLINE void write_mount(cts_call call, cts_mount_gradient dr_dmount) {
  write_rotation(call, call.setup->extrinsic, dr_dmount.dr_dturn);
  write_vector(call, call.setup->extrinsic.position, dr_dmount.dr_dshift);
}

CTS_INLINE cts_mount_gradient add_mount_gradients(cts_mount_gradient a, cts_mount_gradient b) {
  return (cts_mount_gradient){vec3_add(a.dr_dturn, b.dr_dturn), vec3_add(a.dr_dshift, b.dr_dshift)};
}

/* A point of the body in the world, less `origin`, which goes first to keep the precision. */
CTS_INLINE vec3 body_to_world(const cts_motion *motion, vec3 point, vec3 origin) {
  return vec3_add(vec3_sub(motion->of[CTS_POSITION], origin), mat3_apply(motion->R, point));
}

/* Pulls rows back from that: fills in their gradient, and returns their derivative by the point. */
CTS_INLINE vec3 pull_back_body_point(const cts_motion *motion, vec3 point, vec3 dr_dp_world,
                                     cts_gradient *gradient) {
  const vec3 dr_dpoint = mat3_apply_transposed(motion->R, dr_dp_world);
  gradient->dr_d[CTS_ROTATION] = vec3_cross(point, dr_dpoint);
  gradient->dr_d[CTS_POSITION] = dr_dp_world;
  return dr_dpoint;
}

/* The same from the sensor's pose, whose turn is in its own frame and whose position is in the
 * world. */
CTS_INLINE cts_mount_gradient pull_back_sensor_pose(const cts_motion *motion,
                                                    const cts_mount *mount, vec3 dr_dturn,
                                                    vec3 dr_dposition, cts_gradient *gradient) {
  const cts_mount_gradient dr_dmount = {
      mat3_apply(mount->R, dr_dturn),
      pull_back_body_point(motion, mount->p, dr_dposition, gradient)};
  gradient->dr_d[CTS_ROTATION] = vec3_add(gradient->dr_d[CTS_ROTATION], dr_dmount.dr_dturn);
  return dr_dmount;
}

CTS_INLINE vec3 sensor_to_body(const cts_mount *mount, vec3 point) {
  return vec3_add(mount->p, mat3_apply(mount->R, point));
}

/* The same from the world position of a point that the sensor saw, given sensor_to_body of it. */
CTS_INLINE cts_mount_gradient pull_back_sensor_point(const cts_motion *motion,
                                                     const cts_mount *mount, vec3 in_body,
                                                     vec3 dr_dp_world, cts_gradient *gradient) {
  const vec3 dr_dpoint = pull_back_body_point(motion, in_body, dr_dp_world, gradient);
  return (cts_mount_gradient){vec3_cross(vec3_sub(in_body, mount->p), dr_dpoint), dr_dpoint};
}

#endif
