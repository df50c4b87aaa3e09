#include "experiments/lidar/sweep.h"

#include <math.h>

#include "toolkit/math/linear.h"

/* Poses are interpolated within this many steps of a sweep. At 5 rad/s and 10 Hz, that moves a
 * point 100 m away by 0.2 mm. */
enum { POSE_STEPS = 128 };

uint64_t cube_key(const double point[3], double size) {
  uint64_t key = 0;
  for (int i = 0; i < 3; i++) {
    const double x = point[i] / size + 0.5;
    const int64_t whole = (int64_t)x;
    key = key << 20 | ((uint64_t)(whole - (x < (double)whole)) & 0xfffff);
  }
  return key;
}

sweep sweep_thin(const sweep *s, double spacing, size_t max_count) {
  int bits = 1;
  while ((size_t)1 << bits < 2 * s->count) bits++;
  const size_t mask = ((size_t)1 << bits) - 1;
  uint64_t *taken = allocate(mask + 1, sizeof *taken);
  size_t *chosen = allocate(s->count, sizeof *chosen), count = 0;
  for (size_t i = 0; i < s->count; i++) {
    const uint64_t key = cube_key(s->points[i].point, spacing) + 1;
    size_t slot = key_slot(key, bits);
    while (taken[slot] && taken[slot] != key) slot = (slot + 1) & mask;
    if (!taken[slot]) chosen[count++] = i;
    taken[slot] = key;
  }
  sweep thin = {NULL, count < max_count ? count : max_count, s->start_ns, s->end_ns};
  thin.points = allocate(thin.count, sizeof *thin.points);
  for (size_t i = 0; i < thin.count; i++)
    thin.points[i] = s->points[chosen[i * count / thin.count]];
  free(chosen);
  free(taken);
  return thin;
}

world_point *sweep_deskew(const sweep *s, const cts_spline *spline) {
  struct {
    double R[9];
    cts_pose pose;
  } steps[POSE_STEPS + 1];
  const int64_t length_ns = s->end_ns - s->start_ns;
  for (int k = 0; k <= POSE_STEPS; k++) {
    steps[k].pose = state_at(spline, s->start_ns + length_ns * k / POSE_STEPS).pose;
    matrix_from_quaternion(steps[k].pose.q, steps[k].R);
  }
  world_point *placed = allocate(s->count, sizeof *placed);
  const double steps_a_ns = POSE_STEPS / fmax((double)length_ns, 1);
  for (size_t i = 0; i < s->count; i++) {
    const double at = (double)(s->points[i].t_ns - s->start_ns) * steps_a_ns;
    const int k = at < POSE_STEPS ? (int)at : POSE_STEPS - 1;
    double before[3], after[3];
    matrix_apply(steps[k].R, s->points[i].point, before);
    matrix_apply(steps[k + 1].R, s->points[i].point, after);
    for (int axis = 0; axis < 3; axis++) {
      placed[i][axis] = (k + 1 - at) * (before[axis] + steps[k].pose.p[axis]) +
                        (at - k) * (after[axis] + steps[k + 1].pose.p[axis]);
    }
  }
  return placed;
}

/* The chord of an arc points along its middle. */
static cts_pose motion_scaled(const cts_pose *motion, double factor) {
  static const double identity[4] = {0, 0, 0, 1};
  cts_pose scaled;
  double to_middle[4];
  quaternion_slerp(identity, motion->q, factor, scaled.q);
  quaternion_slerp(identity, motion->q, (factor - 1) / 2, to_middle);
  quaternion_rotate(to_middle, motion->p, scaled.p);
  for (int k = 0; k < 3; k++) scaled.p[k] *= factor;
  return scaled;
}

void set_knots_from(cts_spline *spline, int64_t from_ns, const steady_motion *motion) {
  for (size_t i = 0; i < cts_spline_describe(spline).knot_count; i++) {
    const int64_t t_ns = cts_spline_knot_time(spline, i);
    if (t_ns < from_ns) continue;
    const double steps = (double)(t_ns - motion->t_ns) / (double)motion->step_ns;
    const cts_pose step = motion_scaled(&motion->step, steps);
    const cts_pose knot = pose_compose(&motion->pose, &step);
    MUST(cts_spline_set_knot, spline, i, &knot);
  }
}
