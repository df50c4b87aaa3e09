/* The estimator of `broad` on simulated trials like BROAD's: a consumer IMU lies still for 10 s,
 * and is then moved by hand, near a magnet or with one on it. */
#include <math.h>

#include "experiments/attitude/imu/score.h"
#include "toolkit/base/seconds.h"
#include "toolkit/io/output_files.h"
#include "toolkit/math/linear.h"
#include "toolkit/math/noise.h"

typedef struct settings {
  bool quick;
  int seeds;
  const char *output;
} settings;

static const tk_option options[] = {
    QUICK_OPTION(settings),
    {"--seeds", OPTION_INTEGER, .offset = offsetof(settings, seeds), "N",
     "recordings of each trial (default: 5)", 1, 1000},
    {"--output", OPTION_TEXT, .offset = offsetof(settings, output), .value_name = "DIR",
     .help = "where to write them, as tables that `broad` reads"},
    {0}};

typedef struct trial {
  const char *name;
  double rate;         /* RMS [rad/s] */
  double acceleration; /* RMS, besides that of the rotation [m/s^2] */
  double nearby;       /* A magnet beside the path has this field at 0.2 m [uT]. */
  double attached;     /* One on the sensor has this [uT], from attached_s on. */
  double attached_s;
  bool moving_start;
} trial;

static const trial trials[] = {
    {"fast_rotation", 10, .acceleration = 2},
    {"fast_translation", 2, .acceleration = 20},
    {"fast_combined", 8, .acceleration = 15},
    {"fast_without_rest", 8, 15, .moving_start = true},
    {"stationary_magnet", 4, 5, .nearby = 60},
    {"magnet_attached_at_rest", 4, 5, .attached = 30, .attached_s = 5},
    {"magnet_attached_throughout", 4, 5, .attached = 100, .attached_s = -10},
    {"weak_magnet_in_translation", 1, 8, .attached = 6, .attached_s = 8}};

enum { WAVES = 4, PERIOD_NS = 3500000, QUICK_PERIOD_NS = 10000000, READINGS_A_FIELD = 3 };

#define REST_S 10.0
#define FIELD_LAG_S 0.012

/* The bounds that are checked: a compass alone is 1 degree off in such a room. */
#define MAX_TOTAL_DEG 3.0
#define MAX_INCLINATION_DEG 0.7

typedef struct simulation {
  const trial *trial;
  double heading;
  double frequencies[6][WAVES], phases[6][WAVES]; /* Of three angles, then three coordinates. */
  double gyro_scale[9], g_sensitivity[9], accel_scale[9], soft_iron[9], field_gradient[9];
  double gyro_bias[3], accel_bias[3], moment[3], attached[3];
  size_t count;
  imu_reading *readings;
  double (*truth)[4];
} simulation;

static void random_matrix(tk_noise *noise, double diagonal, double sigma, double m[9]) {
  for (int i = 0; i < 9; i++) m[i] = diagonal * (i % 4 == 0) + noise_gaussian(noise, sigma);
}

static simulation draw(const trial *t, tk_noise *noise) {
  simulation s = {t, .heading = 2 * M_PI * noise_uniform(noise)};
  for (int axis = 0; axis < 6; axis++) {
    for (int k = 0; k < WAVES; k++) {
      /* From 0.04 Hz to 3 Hz. */
      s.frequencies[axis][k] = 0.25 * pow(3, k + noise_uniform(noise));
      s.phases[axis][k] = 2 * M_PI * noise_uniform(noise);
    }
  }
  random_matrix(noise, 1, 0.002, s.gyro_scale);
  random_matrix(noise, 0, 3e-5, s.g_sensitivity);
  random_matrix(noise, 1, 0.002, s.accel_scale);
  random_matrix(noise, 1, 0.005, s.soft_iron);
  random_matrix(noise, 0, 0.7, s.field_gradient);
  noise_direction(noise, 0.008, s.gyro_bias);
  noise_direction(noise, 0.05, s.accel_bias);
  noise_direction(noise, t->nearby, s.moment);
  noise_direction(noise, t->attached, s.attached);
  return s;
}

/* Rises smoothly from 0 at x = 0 to 1 at x = 1. */
static double ramp(double x) {
  const double u = fmin(fmax(x, 0), 1);
  return u * u * u * (10 + u * (6 * u - 15));
}

/* Each wave has an equal share of the rate or the acceleration, as far as an arm can reach. */
static cts_pose pose_at(const simulation *s, double t) {
  const double moving = s->trial->moving_start ? 1 : ramp((t - REST_S) / 2);
  cts_pose pose = {0};
  quaternion_from_rotation_vector((double[3]){0, 0, s->heading}, pose.q);
  for (int axis = 0; axis < 6; axis++) {
    double sum = 0;
    for (int k = 0; k < WAVES; k++) {
      const double w = s->frequencies[axis][k];
      const double amplitude = axis < 3 ? fmin(0.5 * s->trial->rate / w, 0.25 * s->trial->rate)
                                        : fmin(0.7 * s->trial->acceleration / (w * w), 0.2);
      sum += moving * amplitude * sin(w * t + s->phases[axis][k]);
    }
    if (axis < 3)
      turn_by(pose.q, (double[3]){sum * (axis == 0), sum * (axis == 1), sum * (axis == 2)});
    if (axis >= 3) pose.p[axis - 3] = sum;
  }
  /* The hand goes to the magnet and back every 20 s. */
  if (s->trial->nearby > 0) pose.p[0] += moving * 0.45 * (1 - cos(M_PI * (t - REST_S) / 10));
  pose_apply(&pose, (double[3]){0.05, 0.02, 0}, pose.p); /* From the wrist to the sensor. */
  return pose;
}

static void read_field(const simulation *s, double t, tk_noise *noise, double field[3]) {
  static const double earth[3] = {0, 15.4, -41.5}, magnet[3] = {1, 0, -0.1};
  const cts_pose pose = pose_at(s, t);
  double away[3];
  for (int k = 0; k < 3; k++) away[k] = pose.p[k] - magnet[k];
  const double falloff = pow(0.2 / fmax(normalize(away, 3), 0.08), 3);
  matrix_apply(s->field_gradient, pose.p, field);
  for (int k = 0; k < 3; k++) {
    field[k] += earth[k] + falloff * (3 * vector_dot(s->moment, away) * away[k] - s->moment[k]) / 2;
  }
  quaternion_rotate_back(pose.q, field, field);
  matrix_apply(s->soft_iron, field, field);
  for (int k = 0; k < 3; k++) {
    field[k] += ramp(t - s->trial->attached_s) * s->attached[k] + noise_gaussian(noise, 0.7);
  }
}

/* The gyro and the accelerometer give their means over the period that ends at the stamp. */
static void read_inertial(simulation *s, double t, double dt, tk_noise *noise, imu_reading *r) {
  const cts_pose before = pose_at(s, t - dt), middle = pose_at(s, t - dt / 2), now = pose_at(s, t);
  double step[4], by_force[3];
  quaternion_between(before.q, now.q, step);
  quaternion_to_rotation_vector(step, r->gyro);
  for (int k = 0; k < 3; k++) {
    r->accel[k] = 4 * (before.p[k] - 2 * middle.p[k] + now.p[k]) / (dt * dt);
  }
  r->accel[2] += NOMINAL_GRAVITY;
  quaternion_rotate_back(middle.q, r->accel, r->accel);
  matrix_apply(s->g_sensitivity, r->accel, by_force);
  matrix_apply(s->gyro_scale, r->gyro, r->gyro);
  matrix_apply(s->accel_scale, r->accel, r->accel);
  for (int k = 0; k < 3; k++) {
    const double rate = r->gyro[k] / dt, nonlinearity = 0.002 * pow(rate, 3) / (35 * 35);
    s->gyro_bias[k] += noise_gaussian(noise, 3e-5 * sqrt(dt));
    r->gyro[k] = rate + nonlinearity + by_force[k] + s->gyro_bias[k] +
                 noise_gaussian(noise, 1.2e-4 / sqrt(dt));
    r->accel[k] += s->accel_bias[k] + noise_gaussian(noise, 3e-3 / sqrt(dt));
  }
}

static simulation simulate(const trial *t, int seed, int seconds, int64_t period_ns) {
  tk_noise noise = noise_create(seed, (int)(t - trials));
  simulation s = draw(t, &noise);
  s.count = (size_t)(seconds * SECOND_NS / period_ns);
  s.readings = allocate(s.count, sizeof *s.readings);
  s.truth = allocate(s.count, sizeof *s.truth);
  double field[3] = {0};
  for (size_t i = 0; i < s.count; i++) {
    imu_reading *r = &s.readings[i];
    r->t_ns = (int64_t)i * period_ns;
    const double now = to_seconds(r->t_ns);
    read_inertial(&s, now, to_seconds(period_ns), &noise, r);
    if (i % READINGS_A_FIELD == 0) read_field(&s, now - FIELD_LAG_S, &noise, field);
    for (int k = 0; k < 3; k++) r->field[k] = field[k];
    const cts_pose pose = pose_at(&s, now);
    for (int k = 0; k < 4; k++) s.truth[i][k] = pose.q[k];
  }
  return s;
}

static bool write_table(FILE *stream, const void *context) {
  const simulation *s = context;
  fputs("#t [s],wx,wy,wz,ax,ay,az,mx,my,mz,qx,qy,qz,qw\n", stream);
  for (size_t i = 0; i < s->count; i++) {
    const imu_reading *r = &s->readings[i];
    const double *parts[] = {r->gyro, r->accel, r->field, s->truth[i]};
    fprintf(stream, "%.4f", to_seconds(r->t_ns));
    for (int k = 0; k < 12; k++) fprintf(stream, ",%.7g", parts[k / 3][k % 3]);
    fprintf(stream, ",%.7g\n", s->truth[i][3]);
  }
  return true;
}

/* Prints a trial's row, and keeps the worst errors so far. */
static bool run(const trial *t, const settings *given, attitude_errors *worst, tk_diagnostics *d) {
  const int64_t period_ns = given->quick ? QUICK_PERIOD_NS : PERIOD_NS;
  attitude_errors mean = {0};
  double most = 0;
  for (int seed = 1; seed <= given->seeds && d->status == TK_DONE; seed++) {
    const simulation s = simulate(t, seed, given->quick ? 30 : 60, period_ns);
    double(*estimates)[4] = allocate(s.count, sizeof *estimates);
    imu_estimate(s.readings, s.count, period_ns / 2, estimates);
    const attitude_errors e = score_attitudes(estimates, s.truth, s.count, false);
    mean.total += e.total / given->seeds;
    mean.heading += e.heading / given->seeds;
    mean.inclination += e.inclination / given->seeds;
    most = fmax(most, e.total);
    worst->inclination = fmax(worst->inclination, e.inclination);
    char name[64];
    snprintf(name, sizeof name, "%s_%d.csv", t->name, seed);
    if (given->output)
      output_files_write(given->output, &(tk_output_file){name, write_table}, 1, &s, d);
    free(estimates);
    free(s.readings);
    free(s.truth);
  }
  if (d->status != TK_DONE) return false;
  printf("%-28s%8.2f%9.2f%13.2f%13.2f\n", t->name, mean.total, mean.heading, mean.inclination,
         most);
  worst->total = isnan(mean.total) ? INFINITY : fmax(worst->total, most);
  return true;
}

int main(int argc, char **argv) {
  settings given = {0};
  read_options(argc, argv, "Estimates the attitude of a simulated hand-held IMU.", options, &given);
  if (!given.seeds) given.seeds = given.quick ? 1 : 5;
  printf("RMS error [deg], as the mean of %d recordings\n\n", given.seeds);
  printf("%-28s%8s%9s%13s%13s\n", "", "total", "heading", "inclination", "worst total");
  tk_diagnostics d = {0};
  attitude_errors worst = {0};
  for (const trial *t = trials; t < trials + COUNT_OF(trials); t++) {
    if (!run(t, &given, &worst, &d)) return verdict(&d);
  }
  printf("\n");
  check(worst.total < MAX_TOTAL_DEG, "every recording is within 3 degrees");
  check(worst.inclination < MAX_INCLINATION_DEG, "its inclination is within 0.7 degrees");
  return verdict(&d);
}
