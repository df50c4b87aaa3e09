/* Writes the sweeps of a simulated drive as KITTI's .bin files, with the true poses, for
 * lidar_odometry. The car is at full speed from the start. It weaves and rocks along a street of
 * houses, parked cars and poles, behind another car. */
#include "experiments/lidar/cloud_file.h"
#include "toolkit/base/seconds.h"
#include "toolkit/io/output_files.h"
#include "toolkit/io/tum.h"
#include "toolkit/math/noise.h"

typedef struct settings {
  bool quick;
  int sweeps, seed;
  double speed, shake;
  const char *output;
} settings;

static const tk_option options[] = {
    QUICK_OPTION(settings),
    {"--output", OPTION_TEXT, true, offsetof(settings, output), .value_name = "DIR",
     .help = "where to write the sweeps and poses.txt"},
    {"--sweeps", OPTION_INTEGER, .offset = offsetof(settings, sweeps), "N", "(default: 50)", 2,
     1e5},
    {"--speed", OPTION_NUMBER, .offset = offsetof(settings, speed), "M/S", "(default: 25)", 0, 100},
    {"--shake", OPTION_NUMBER, .offset = offsetof(settings, shake), "DEG",
     "how far the lidar rocks about each axis (default: 0.5)", 0, 30},
    {"--seed", OPTION_INTEGER, .offset = offsetof(settings, seed), "N", "(default: 1)", 1, 1e6},
    {0}};

enum { RINGS = 32, COLUMNS = 900, QUICK_SWEEPS = 8 };
enum { REACH_LOTS = 7, BOXES_A_LOT = 6, BOXES = (2 * REACH_LOTS + 1) * BOXES_A_LOT + 1 };

#define PERIOD_S 0.1
#define LOT_LENGTH 12.0 /* m */
#define REACH 80.0      /* m */

typedef struct box {
  double low[3], high[3];
} box;

typedef struct shot {
  const settings *given;
  int index;
} shot;

/* T_street_lidar */
static cts_pose true_pose(const settings *given, double t) {
  const double x = given->speed * t, shake = given->shake / DEGREES_PER_RADIAN;
  cts_pose pose = {.p = {x, 2 * sin(x / 30), 1.75 + 0.02 * sin(7 * t)}};
  quaternion_from_rotation_vector((double[3]){0, 0, atan(cos(x / 30) / 15)}, pose.q);
  turn_by(pose.q, (double[3]){shake * sin(6 * t), shake * sin(8 * t + 1), shake * sin(5 * t + 2)});
  return pose;
}

static box box_at(double x, double y, double length, double width, double height) {
  return (box){{x, y - width / 2, 0}, {x + length, y + width / 2, height}};
}

/* Each side of a lot has a house, a parked car and a pole. */
static void build_lot(int seed, int lot, box *boxes) {
  tk_noise noise = noise_create(seed, 2 * (lot + REACH_LOTS + 1));
  for (int side = -1; side <= 1; side += 2) {
    double u[6];
    for (int k = 0; k < 6; k++) u[k] = noise_uniform(&noise);
    const double x = LOT_LENGTH * lot;
    *boxes++ = box_at(x + 3 * u[0], side * (14 + 6 * u[1]), 5 + 4 * u[2], 8, 4 + 6 * u[3]);
    *boxes++ = box_at(x + 7 * u[4], side * 5.5, 4.2, 1.8, 1.5);
    *boxes++ = box_at(x + LOT_LENGTH * u[5], side * 7.5, 0.25, 0.25, 6);
  }
}

static double range_to(const box *b, const double from[3], const double inverse[3]) {
  double enter = 0, leave = INFINITY;
  for (int k = 0; k < 3 && enter < leave; k++) {
    const bool ahead = inverse[k] > 0;
    const double near = ((ahead ? b->low : b->high)[k] - from[k]) * inverse[k];
    const double far = ((ahead ? b->high : b->low)[k] - from[k]) * inverse[k];
    if (near > enter) enter = near;
    if (far < leave) leave = far;
  }
  return enter < leave ? enter : INFINITY;
}

static bool write_sweep(FILE *stream, const void *context) {
  const shot *s = context;
  tk_noise noise = noise_create(s->given->seed, 2 * s->index + 1);
  box boxes[BOXES];
  const int lot = (int)(true_pose(s->given, s->index * PERIOD_S).p[0] / LOT_LENGTH);
  for (int k = 0; k <= 2 * REACH_LOTS; k++) {
    build_lot(s->given->seed, lot - REACH_LOTS + k, &boxes[(size_t)k * BOXES_A_LOT]);
  }
  for (int column = 0; column < COLUMNS; column++) {
    const double share = (column + 0.5) / COLUMNS - 0.5, azimuth = -2 * M_PI * share;
    const cts_pose pose = true_pose(s->given, (s->index + share) * PERIOD_S);
    boxes[BOXES - 1] = box_at(pose.p[0] + 15, 0, 4.5, 1.9, 1.8);
    for (int ring = 0; ring < RINGS; ring++) {
      const double elevation = (2 - 0.85 * ring) / DEGREES_PER_RADIAN;
      const double ray[3] = {cos(elevation) * cos(azimuth), cos(elevation) * sin(azimuth),
                             sin(elevation)};
      double along[3];
      quaternion_rotate(pose.q, ray, along);
      const double inverse[3] = {1 / along[0], 1 / along[1], 1 / along[2]};
      double range = along[2] < 0 ? -pose.p[2] * inverse[2] : INFINITY;
      for (int k = 0; k < BOXES; k++) {
        const double to_box = range_to(&boxes[k], pose.p, inverse);
        if (to_box < range) range = to_box;
      }
      if (range > REACH) continue;
      range += noise_gaussian(&noise, 0.02);
      write_floats(stream, (double[4]){range * ray[0], range * ray[1], range * ray[2], 0}, 4);
    }
  }
  return true;
}

static bool write_poses(FILE *stream, const void *context) {
  const settings *given = context;
  tum_write_header(stream);
  for (int k = 0; k < given->sweeps; k++) {
    const cts_pose pose = true_pose(given, k * PERIOD_S);
    tum_write_pose(stream, to_ns(k * PERIOD_S), &pose);
  }
  return true;
}

int main(int argc, char **argv) {
  settings given = {.seed = 1, .speed = 25, .shake = 0.5};
  read_options(argc, argv, "Simulates a lidar on a car.", options, &given);
  if (!given.sweeps) given.sweeps = given.quick ? QUICK_SWEEPS : 50;
  tk_diagnostics d = {0};
  bool ok =
      output_files_write(given.output, &(tk_output_file){"poses.txt", write_poses}, 1, &given, &d);
  for (shot s = {&given, 0}; ok && s.index < given.sweeps; s.index++) {
    char name[32];
    snprintf(name, sizeof name, "%06d.bin", s.index);
    ok = output_files_write(given.output, &(tk_output_file){name, write_sweep}, 1, &s, &d);
  }
  return verdict(&d);
}
