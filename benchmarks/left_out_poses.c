/* Compares fuse on poses alone with slerp and with cubics. Each public recording is thinned to
 * rates from 1 to 100 Hz, and the errors are the RMS at the poses that were left out. The cubic's
 * error is the least of three kinds'. It fails if fuse is over 1.1 times the better of the two.
 *
 * Usage: left_out_poses [FIRST]    The number of the first pose to keep. Default: 1. */
#include <string.h>

#include "benchmarks/support.h"
#include "tests/support/interpolation.h"
#include "toolkit/base/array.h"
#include "toolkit/estimation/fusion/fusion.h"
#include "toolkit/io/sensors/pose_file.h"
#include "toolkit/math/geometry.h"

#define MAX_RATIO 1.1

/* A channel that every method gets this close [m, rad] does not move. */
#define NO_ERROR 1e-9

static void *allocate(size_t count, size_t size) {
  void *memory = calloc(count + 1, size);
  if (!memory) give_up("out of memory");
  return memory;
}

/* BROAD has attitudes alone: w, x, y and z end each row, and are NaN where tracking was lost. */
static tk_pose_series read_broad(const char *path) {
  enum { COLUMNS = 14, LINE_SIZE = 512 };
  FILE *file = fopen(path, "r");
  if (!file) give_up("BROAD's recordings are not in " CTSPLINE_DATA_DIR);
  tk_pose_series series = {.path = path};
  size_t capacity = 0;
  for (char line[LINE_SIZE]; fgets(line, sizeof line, file);) {
    double cells[COLUMNS];
    char *at = line;
    for (int i = 0; i < COLUMNS; i++) cells[i] = strtod(at + (*at == ','), &at);
    tk_pose_sample sample = {to_ns(cells[0]),
                             .pose.q = {cells[11], cells[12], cells[13], cells[10]}};
    if (!(normalize(sample.pose.q, 4) > 0)) continue;
    series.samples = array_make_room(series.samples, series.count, &capacity, sizeof sample);
    if (!series.samples) give_up("out of memory");
    series.samples[series.count++] = sample;
  }
  fclose(file);
  return series;
}

static tk_pose_series read_poses(const char *path) {
  if (strstr(path, "/broad/")) return read_broad(path);
  tk_pose_series series;
  tk_diagnostics d = {0};
  if (!pose_file_read(path, NULL, NULL, &series, &d)) give_up(d.message);
  diagnostics_free(&d);
  return series;
}

typedef struct trial {
  tk_pose_sample *kept;
  size_t kept_count;
  tk_pose_sample *left_out;
  tk_pose_sample *found;
  size_t count; /* Of the last two. */
} trial;

static trial thin(const tk_pose_series *all, size_t first, size_t stride) {
  trial t = {allocate(all->count, sizeof *t.kept), 0, allocate(all->count, sizeof *t.kept),
             allocate(all->count, sizeof *t.kept), 0};
  const size_t last = first + (all->count - 1 - first) / stride * stride;
  for (size_t i = first; i <= last; i++) {
    if ((i - first) % stride == 0) {
      t.kept[t.kept_count++] = all->samples[i];
    } else {
      t.left_out[t.count] = t.found[t.count] = all->samples[i];
      t.count++;
    }
  }
  return t;
}

static double rms_error(const trial *t, tk_channel_kind channel) {
  double squares = 0;
  for (size_t i = 0; i < t->count; i++) {
    const cts_pose *a = &t->found[i].pose;
    const cts_pose *b = &t->left_out[i].pose;
    squares += pow(channel == CHANNEL_POSITION ? vector_distance(a->p, b->p)
                                               : quaternion_angle_between(a->q, b->q),
                   2);
  }
  return sqrt(squares / (double)t->count);
}

/* Returns the number of poses that it took for outliers or jumps. */
static size_t run_fuse(const trial *t) {
  static tk_fusion fusion;
  tk_fusion_recording recording = {.poses = {.count = t->kept_count, .samples = t->kept}};
  if (!fuse(&(tk_fusion_settings){.estimator.order = 4}, &recording, &fusion))
    give_up("fuse failed");
  fusion_restore_origin(&fusion);
  for (size_t i = 0; i < t->count; i++) {
    cts_state state;
    if (!fusion_state_at(&fusion, t->found[i].t_ns, &state)) give_up("a time is off the spline");
    t->found[i].pose = state.pose;
  }
  const size_t outliers = fusion_count_pose_outliers(&fusion) + fusion.jumps.count;
  fusion_free(&fusion);
  return outliers;
}

/* Prints the rest of a row, and returns its larger ratio. */
static double compare(const trial *t) {
  double errors[2][2] = {{INFINITY, INFINITY}, {INFINITY, INFINITY}};
  for (interpolation method = 0; method < INTERPOLATION_COUNT; method++) {
    if (!interpolate_poses(method, t->kept, t->kept_count, t->found, t->count))
      give_up("out of memory");
    for (tk_channel_kind c = CHANNEL_POSITION; c <= CHANNEL_ROTATION; c++) {
      errors[c][method != BY_SLERP] = fmin(errors[c][method != BY_SLERP], rms_error(t, c));
    }
  }
  const size_t outliers = run_fuse(t);
  double worst = 0;
  for (tk_channel_kind c = CHANNEL_POSITION; c <= CHANNEL_ROTATION; c++) {
    const double unit = c == CHANNEL_POSITION ? 1e3 : DEGREES_PER_RADIAN;
    const double error = rms_error(t, c);
    const double ratio = error / fmax(fmin(errors[c][0], errors[c][1]), NO_ERROR);
    printf("  %9.4f %9.4f %9.4f %5.2f", unit * errors[c][0], unit * errors[c][1], unit * error,
           ratio);
    worst = fmax(worst, ratio);
  }
  printf("  %8zu\n", outliers);
  return worst;
}

int main(int argc, char **argv) {
  static const char *const names[] = {"broad/slow_rotation.csv", "broad/fast_rotation.csv",
                                      "tumvi_room1/mocap.csv", "comma2k19/poses.txt",
                                      "nuscenes_0249/poses.csv"};
  static const double rates_hz[] = {1, 2, 3, 5, 10, 20, 30, 50, 100};
  const size_t first = (size_t)repeats_from(argc, argv, 1) - 1;
  printf("%-31s  %-35s  %s\n%-24s %6s", "", "Position [mm]", "Rotation [deg]", "Recording", "Hz");
  for (int c = 0; c < 2; c++) printf("  %9s %9s %9s %5s", "slerp", "cubic", "fuse", "ratio");
  puts("  outliers");
  double worst = 0;
  for (size_t i = 0; i < COUNT_OF(names); i++) {
    char path[sizeof CTSPLINE_DATA_DIR + 32];
    snprintf(path, sizeof path, "%s/%s", CTSPLINE_DATA_DIR, names[i]);
    tk_pose_series all = read_poses(path);
    if (!all.samples || 2 * first > all.count)
      give_up("The first pose must lie in the first half.");
    const double full_hz = 1 / stamps_period_s(STAMPS(all.samples, all.count));
    for (size_t r = 0, stride = 0; r < COUNT_OF(rates_hz) && stride != 2; r++) {
      stride = (size_t)fmax(round(full_hz / rates_hz[r]), 2);
      trial t = thin(&all, first, stride);
      printf("%-24s %6.1f", names[i], full_hz / (double)stride);
      worst = fmax(worst, compare(&t));
      free(t.kept);
      free(t.left_out);
      free(t.found);
    }
    pose_series_free(&all);
  }
  printf("The largest ratio is %.3f.\n", worst);
  return worst <= MAX_RATIO ? EXIT_SUCCESS : EXIT_FAILURE;
}
