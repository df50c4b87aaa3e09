/* The rig is the end of a chain of joints, and rates pass along it as in the Newton-Euler
 * recursion of a robot arm. */
#include "tests/sweep/motion.h"

#include "tests/sweep/space.h"

/* After a rest the motion fades in as a hyperbolic tangent, with this time constant. */
#define FADE_S 0.4

typedef struct joint {
  double value;
  double rate;
  double acceleration;
} joint;

static joint fade_at(const sweep_motion *motion, double t_s) {
  if (motion->rest_s <= 0) return (joint){1, 0, 0};
  const double h = tanh((t_s - motion->rest_s) / FADE_S - 3);
  const double rate = (1 - h * h) / (2 * FADE_S);
  return (joint){(1 + h) / 2, rate, -2 * h * rate / FADE_S};
}

static joint joint_at(const sweep_motion *motion, sweep_freedom freedom, joint fade, double t_s) {
  joint sum = {0, 0, 0};
  for (int k = 0; k < SWEEP_WAVES; k++) {
    const sweep_wave *wave = &motion->waves[freedom][k];
    const double w = 2 * SWEEP_PI * wave->frequency_hz;
    const double angle = w * t_s + wave->phase;
    const double value = wave->amplitude * sin(angle);
    sum.value += value;
    sum.rate += wave->amplitude * w * cos(angle);
    sum.acceleration -= w * w * value;
  }
  return (joint){
      motion->mean[freedom] + fade.value * sum.value, fade.rate * sum.value + fade.value * sum.rate,
      fade.acceleration * sum.value + 2 * fade.rate * sum.rate + fade.value * sum.acceleration};
}

/* The same motion, along axes that are turned by R. */
static void turn_axes(sweep_state *state, sweep_matrix R) {
  const sweep_matrix back = transposed(R);
  state->pose.R = product(state->pose.R, R);
  state->angular_velocity = times(back, state->angular_velocity);
  state->angular_acceleration = times(back, state->angular_acceleration);
  state->acceleration = times(back, state->acceleration);
}

static void shift_origin(sweep_state *state, sweep_vector arm) {
  const sweep_vector w = state->angular_velocity;
  state->pose.p = moved(state->pose, arm);
  state->acceleration = plus(
      state->acceleration, plus(cross(state->angular_acceleration, arm), cross(w, cross(w, arm))));
}

static void add_hinge(sweep_state *state, int axis, joint angle) {
  sweep_vector spin = {{0}};
  spin.v[axis] = angle.rate;
  turn_axes(state, rotation_about(axis, angle.value));
  state->angular_acceleration =
      plus(state->angular_acceleration, cross(state->angular_velocity, spin));
  state->angular_acceleration.v[axis] += angle.acceleration;
  state->angular_velocity.v[axis] += angle.rate;
}

/* A slide along -z. */
static void add_retreat(sweep_state *state, joint distance) {
  const sweep_vector backwards = {{0, 0, -1}};
  const sweep_vector coriolis =
      cross(state->angular_velocity, scaled(2 * distance.rate, backwards));
  shift_origin(state, scaled(distance.value, backwards));
  state->acceleration =
      plus(state->acceleration, plus(coriolis, scaled(distance.acceleration, backwards)));
}

sweep_state rig_state_at(const sweep_motion *motion, double t_s) {
  const joint fade = fade_at(motion, t_s);
  sweep_state state = {.pose.R = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}}};
  add_hinge(&state, 1, joint_at(motion, SWEEP_SWING_Y, fade, t_s));
  add_hinge(&state, 0, joint_at(motion, SWEEP_SWING_X, fade, t_s));
  add_retreat(&state, joint_at(motion, SWEEP_DISTANCE, fade, t_s));
  add_hinge(&state, 1, joint_at(motion, SWEEP_TURN_Y, fade, t_s));
  add_hinge(&state, 0, joint_at(motion, SWEEP_TURN_X, fade, t_s));
  add_hinge(&state, 2, joint_at(motion, SWEEP_ROLL, fade, t_s));
  return state;
}

sweep_state motion_of_part(sweep_state whole, sweep_transform T_whole_part) {
  shift_origin(&whole, T_whole_part.p);
  turn_axes(&whole, T_whole_part.R);
  return whole;
}
