#include "tests/support/drive.h"

#include <math.h>

#include "toolkit/base/array.h"
#include "toolkit/math/geometry.h"

#define TAU 6.283185307179586
#define ROUNDNESS 0.6
#define STEP_S 1e-3

/* The angle around the track, and its rate. */
static double angle_at(const drive_plan *plan, double t, double *rate) {
  double angle = TAU * plan->start_lap;
  *rate = 0;
  for (size_t i = 0; i < COUNT_OF(plan->legs) && plan->legs[i].seconds > 0; i++) {
    const drive_leg *leg = &plan->legs[i];
    const double phase = TAU * fmin(fmax(t / leg->seconds, 0), 1);
    angle += leg->laps * (phase - sin(phase));
    *rate += leg->laps * (1 - cos(phase)) * TAU / leg->seconds;
    t -= leg->seconds;
  }
  return angle;
}

/* All but the IMU's readings. */
static drive_state place_at(const drive_plan *plan, double t) {
  double rate = 0;
  const double angle = angle_at(plan, t, &rate);
  const double a = plan->size_m;
  const double b = ROUNDNESS * a;
  const double heading = atan2(b * sin(angle), a * cos(angle));
  const double stride = hypot(b * sin(angle), a * cos(angle));
  const cts_pose T_world_vehicle = {{0, 0, sin(heading / 2), cos(heading / 2)},
                                    {a * sin(angle), b - b * cos(angle), 0}};
  return (drive_state){.T_world_imu = pose_compose(&T_world_vehicle, &plan->T_vehicle_imu),
                       .speed = stride * rate,
                       .wheel_angle = atan(DRIVE_WHEELBASE * a * b / pow(stride, 3))};
}

drive_state drive_at(const drive_plan *plan, double t) {
  drive_state state = place_at(plan, t);
  const cts_pose before = place_at(plan, t - STEP_S).T_world_imu;
  const cts_pose after = place_at(plan, t + STEP_S).T_world_imu;
  const cts_pose back = pose_inverse(&before);
  quaternion_to_rotation_vector(pose_compose(&back, &after).q, state.gyro);
  for (int k = 0; k < 3; k++) {
    state.gyro[k] /= 2 * STEP_S;
    state.accel[k] = (before.p[k] - 2 * state.T_world_imu.p[k] + after.p[k]) / (STEP_S * STEP_S);
  }
  state.accel[2] += DRIVE_GRAVITY;
  quaternion_rotate_back(state.T_world_imu.q, state.accel, state.accel);
  return state;
}
