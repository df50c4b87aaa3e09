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
typedef struct cts_by_mount {
  vec3 turn;
  vec3 shift;
} cts_by_mount;

CTS_INLINE cts_mount read_mount(cts_call call) {
  const cts_pose_slots slots = call.setup->extrinsic;
  const vec3 p = read_vector(call, slots.position);
  if (!is_present(slots.rotation)) return (cts_mount){quat_identity(), mat3_identity(), p};
  const quat q = read_rotation(call, slots);
  return (cts_mount){q, quat_matrix(q), p};
}

CTS_INLINE void write_mount(cts_call call, cts_by_mount by) {
  write_rotation(call, call.setup->extrinsic, by.turn);
  write_vector(call, call.setup->extrinsic.position, by.shift);
}

CTS_INLINE cts_by_mount by_mount_add(cts_by_mount a, cts_by_mount b) {
  return (cts_by_mount){vec3_add(a.turn, b.turn), vec3_add(a.shift, b.shift)};
}

/* A point of the body in the world, less `origin`, which goes first to keep the precision. */
CTS_INLINE vec3 body_to_world(const cts_motion *motion, vec3 point, vec3 origin) {
  return vec3_add(vec3_sub(motion->of[CTS_POSITION], origin), mat3_apply(motion->R, point));
}

/* Pulls rows back from that: fills in their gradient, and returns their derivative by the point. */
CTS_INLINE vec3 pull_back_body_point(const cts_motion *motion, vec3 point, vec3 by_world,
                                     cts_gradient *gradient) {
  const vec3 by_point = mat3_apply_transposed(motion->R, by_world);
  gradient->by[CTS_ROTATION] = vec3_cross(point, by_point);
  gradient->by[CTS_POSITION] = by_world;
  return by_point;
}

/* The same from the sensor's pose, whose turn is in its own frame and whose position is in the
 * world. */
CTS_INLINE cts_by_mount pull_back_sensor_pose(const cts_motion *motion, const cts_mount *mount,
                                              vec3 by_turn, vec3 by_position,
                                              cts_gradient *gradient) {
  const cts_by_mount by = {mat3_apply(mount->R, by_turn),
                           pull_back_body_point(motion, mount->p, by_position, gradient)};
  gradient->by[CTS_ROTATION] = vec3_add(gradient->by[CTS_ROTATION], by.turn);
  return by;
}

CTS_INLINE vec3 sensor_to_body(const cts_mount *mount, vec3 point) {
  return vec3_add(mount->p, mat3_apply(mount->R, point));
}

/* The same from the world position of a point that the sensor saw, given sensor_to_body of it. */
CTS_INLINE cts_by_mount pull_back_sensor_point(const cts_motion *motion, const cts_mount *mount,
                                               vec3 in_body, vec3 by_world,
                                               cts_gradient *gradient) {
  const vec3 by_point = pull_back_body_point(motion, in_body, by_world, gradient);
  return (cts_by_mount){vec3_cross(vec3_sub(in_body, mount->p), by_point), by_point};
}

#endif
