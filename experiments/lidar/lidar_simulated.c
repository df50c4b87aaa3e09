/* Recovers the known motion of a lidar that is swung about while it crosses a hall at 2.5 m/s. */
#include <math.h>

#include "experiments/lidar/registration.h"
#include "toolkit/math/noise.h"
#include "toolkit/simulation/motion.h"

enum { SWEEPS = 4, RINGS = 32, COLUMNS = 512 };

#define SWEEP_NS (SECOND_NS / 10)

/* T_hall_lidar */
static cts_pose true_pose(int64_t t_ns) {
  static const tk_motion swing = {.centre = {{0, 0, 0, 1}, {0, 0, 0}},
                                  .phases = {{1, 2}, {3, 4}, {5, 6}, {0, 2}, {3, 4}, {0, 1}}};
  const double t = 1e-9 * (double)t_ns;
  cts_pose pose = motion_at(&swing, t).pose;
  pose.p[0] += 2.5 * t;
  return pose;
}

/* From a point in the hall to its walls, floor or ceiling. */
static double range_along(const double from[3], const double direction[3]) {
  static const double low[3] = {-11.2, -6.3, -1.8}, high[3] = {13.1, 8.2, 3.2};
  double range = INFINITY;
  for (int i = 0; i < 3; i++) {
    if (direction[i] == 0) continue;
    range = fmin(range, ((direction[i] > 0 ? high[i] : low[i]) - from[i]) / direction[i]);
  }
  return range;
}

static sweep scan(int index, tk_noise *noise) {
  sweep s = {allocate((size_t)RINGS * COLUMNS, sizeof *s.points), .start_ns = index * SWEEP_NS};
  for (int column = 0; column < COLUMNS; column++) {
    const int64_t t_ns = index * SWEEP_NS + column * SWEEP_NS / COLUMNS;
    const cts_pose pose = true_pose(t_ns);
    s.end_ns = t_ns;
    for (int ring = 0; ring < RINGS; ring++) {
      const double azimuth = 2 * M_PI * column / COLUMNS, elevation = 0.025 * (ring - 15.5);
      const double ray[3] = {cos(elevation) * cos(azimuth), cos(elevation) * sin(azimuth),
                             sin(elevation)};
      double in_hall[3];
      quaternion_rotate(pose.q, ray, in_hall);
      const double range = range_along(pose.p, in_hall) + noise_gaussian(noise, 0.02);
      s.points[s.count++] =
          (cts_timed_point){t_ns, {range * ray[0], range * ray[1], range * ray[2]}};
    }
  }
  return s;
}

/* Root mean squares over all points. */
typedef struct errors {
  double position, rotation, cloud;
} errors;

/* Without a spline, it scores the true pose at each sweep's middle, held for the whole sweep. */
static errors score(const char *name, const sweep *sweeps, const cts_spline *spline) {
  const cts_pose start = true_pose(0);
  errors sum = {0};
  double count = 0;
  for (const sweep *s = sweeps; s < sweeps + SWEEPS; s++) {
    const cts_pose in_middle = true_pose(sweep_middle(s)), rigid = pose_between(&start, &in_middle);
    for (size_t i = 0; i < s->count; i += RINGS + 1) {
      const cts_timed_point *seen = &s->points[i];
      const cts_pose in_hall = true_pose(seen->t_ns), truth = pose_between(&start, &in_hall);
      const cts_pose estimate = spline ? state_at(spline, seen->t_ns).pose : rigid;
      double placed[3], actual[3];
      pose_apply(&estimate, seen->point, placed);
      pose_apply(&truth, seen->point, actual);
      sum.position += pow(vector_distance(estimate.p, truth.p), 2);
      sum.rotation += pow(quaternion_angle_between(estimate.q, truth.q), 2);
      sum.cloud += pow(vector_distance(placed, actual), 2);
      count++;
    }
  }
  const errors e = {1e3 * sqrt(sum.position / count),
                    DEGREES_PER_RADIAN * sqrt(sum.rotation / count), 1e3 * sqrt(sum.cloud / count)};
  printf("%-28s%15.1f%16.3f%13.1f\n", name, e.position, e.rotation, e.cloud);
  return e;
}

static errors run(const char *name, const sweep *sweeps, int order) {
  const registration found = register_sweeps(sweeps, SWEEPS, order, SIZE_MAX);
  const errors e = score(name, sweeps, found.spline);
  cts_spline_destroy(found.spline);
  return e;
}

int main(int argc, char **argv) {
  const bool quick = read_quick(argc, argv, "Registers simulated lidar sweeps in continuous time.");
  tk_noise noise = noise_create(1, 0);
  sweep sweeps[SWEEPS];
  for (int k = 0; k < SWEEPS; k++) sweeps[k] = scan(k, &noise);

  printf("RMS errors over %d sweeps with 20 mm of range noise\n\n", SWEEPS);
  printf("%-28s%15s%16s%13s\n", "", "position [mm]", "rotation [deg]", "points [mm]");
  const errors rigid = score("one true pose a sweep", sweeps, NULL);
  if (!quick) run("linear spline", sweeps, 2);
  const errors quadratic = run("quadratic spline", sweeps, 3);
  printf("\n");
  check(quadratic.position < 3 && quadratic.rotation < 0.063,
        "the motion is found to 3 mm and 0.063 degrees");
  check(quadratic.cloud < rigid.cloud / 25, "deskewing places the points 25 times better, or more");
  for (int k = 0; k < SWEEPS; k++) free(sweeps[k].points);
  return verdict(NULL);
}
