#include "toolkit/simulation/motion.h"

#include <math.h>

#include "toolkit/math/geometry.h"

/* Along the world's x, y and z [m], then about the body's [rad]. No two share a frequency, so
 * that every axis is excited on its own. */
static const struct {
  double amplitude;
  double hz;
} waves[MOTION_AXES][MOTION_WAVES] = {{{0.16, 0.19}, {0.04, 0.83}}, {{0.14, 0.23}, {0.04, 0.97}},
                                      {{0.09, 0.13}, {0.03, 1.09}}, {{0.30, 0.29}, {0.12, 1.03}},
                                      {{0.40, 0.17}, {0.14, 0.89}}, {{0.30, 0.31}, {0.12, 0.79}}};

typedef struct swing {
  double value;
  double rate;
  double acceleration;
} swing;

static swing swing_at(const tk_motion *motion, int axis, double t) {
  swing sum = {0};
  if (motion->kind == MOTION_NONE) return sum;
  if (motion->kind == MOTION_ONE_AXIS && (axis == 3 || axis == 4)) return sum;
  for (int i = 0; i < MOTION_WAVES; i++) {
    const double amplitude = waves[axis][i].amplitude;
    const double omega = 2 * M_PI * waves[axis][i].hz;
    const double phase = omega * t + motion->phases[axis][i];
    sum.value += amplitude * sin(phase);
    sum.rate += amplitude * omega * cos(phase);
    sum.acceleration -= amplitude * omega * omega * sin(phase);
  }
  return sum;
}

tk_motion_state motion_at(const tk_motion *motion, double t) {
  tk_motion_state state = {.pose = motion->centre};
  for (int k = 0; k < 3; k++) {
    const swing shift = swing_at(motion, k, t);
    state.pose.p[k] += shift.value;
    state.acceleration[k] = shift.acceleration;

    /* Each turn carries the angular velocity so far into its own frame, and adds its rate. */
    const swing angle = swing_at(motion, 3 + k, t);
    double rotation_vector[3] = {0};
    double turn[4];
    rotation_vector[k] = angle.value;
    quaternion_from_rotation_vector(rotation_vector, turn);
    quaternion_multiply(state.pose.q, turn, state.pose.q);
    quaternion_rotate_back(turn, state.angular_velocity, state.angular_velocity);
    quaternion_rotate_back(turn, state.angular_acceleration, state.angular_acceleration);
    double carried[3] = {0};
    carried[k] = angle.rate;
    vector_cross(state.angular_velocity, carried, carried);
    for (int i = 0; i < 3; i++) state.angular_acceleration[i] += carried[i];
    state.angular_acceleration[k] += angle.acceleration;
    state.angular_velocity[k] += angle.rate;
  }
  return state;
}
