/* A pose sensor's residual against a pose that is itself a parameter. */
#include "cost_functions/residuals/pose_error.h"

/* T_world_sensor, whichever way round its blocks hold it. */
typedef struct keyframe_pose {
  cts_pose_slots slots;
  bool inverse;
  quat q;
  vec3 p;
} keyframe_pose;

CTS_INLINE keyframe_pose read_keyframe(cts_call call) {
  const cts_keyframe *keyframe = call.setup->settings;
  const cts_pose_slots slots = cts_keyframe_slots(call.setup);
  keyframe_pose pose = {slots, keyframe->inverse, read_rotation(call, slots),
                        read_vector(call, slots.position)};
  if (!pose.inverse) return pose;
  pose.q = quat_conjugate(pose.q);
  pose.p = vec3_negate(mat3_apply(quat_matrix(pose.q), pose.p));
  return pose;
}

/* Given the derivatives by the turn and the shift of T_world_sensor, both in the world frame. */
CTS_INLINE void write_keyframe(cts_call call, const keyframe_pose *pose, vec3 dr_dturn,
                               vec3 dr_dshift) {
  if (pose->inverse) { /* Turning T_sensor_world also turns the sensor about the world's origin. */
    const mat3 back = mat3_scale(splat(-1), quat_matrix(quat_conjugate(pose->q)));
    dr_dturn = mat3_apply(back, vec3_add_cross(dr_dturn, pose->p, dr_dshift));
    dr_dshift = mat3_apply(back, dr_dshift);
  }
  write_rotation(call, pose->slots, dr_dturn);
  write_vector(call, pose->slots.position, dr_dshift);
}

static bool evaluate_keyframe(const cts_cost *cost, const double *const *parameters,
                              double *residuals, double **jacobians) {
  const cts_call call = begin_call(cost, parameters, jacobians, 6);
  cts_reading reading;
  const cts_motion *motion = read_state(call, CTS_POSE_PARTS, &reading);
  const cts_mount mount = read_mount(call);
  const keyframe_pose keyframe = read_keyframe(call);
  so3_arc turn;
  if (!write_pose_error(call, motion, &mount, keyframe.q, keyframe.p, &turn, residuals)) {
    return false;
  }
  if (!jacobians) return true;

  /* Moving the keyframe does what moving the sensor the other way would. */
  cts_gradient gradients[2];
  for (int g = 0; g < 2; ++g) {
    const cts_call group = row_group(call, g);
    const cts_mount_gradient dr_dmount =
        pull_back_pose_error(group, motion, &mount, turn, &gradients[g]);
    write_mount(group, dr_dmount);
    write_keyframe(group, &keyframe, vec3_negate(mat3_apply(motion->R, dr_dmount.dr_dturn)),
                   vec3_negate(gradients[g].dr_d[CTS_POSITION]));
  }
  write_knots(call, CTS_POSE_PARTS, &reading, gradients);
  return true;
}

CTS_DEFINE_SENSOR(keyframe, .evaluate = evaluate_keyframe, .type = CTS_RESIDUAL_KEYFRAME);
