/* The trajectory and the deskewed map of a spinning lidar, over any number of sweeps. With
 * --compare, it repeats the lidar experiment of Botashev and Ferrer. */
#include <errno.h>
#include <string.h>
#include <time.h>

#include "experiments/lidar/cloud_file.h"
#include "experiments/lidar/odometry.h"
#include "experiments/lidar/sweep_files.h"
#include "toolkit/base/seconds.h"
#include "toolkit/io/output_files.h"
#include "toolkit/io/sensors/pose_file.h"
#include "toolkit/io/tum.h"

typedef struct settings {
  bool quick, no_deskew, compare;
  const char *sweeps, *output, *map, *reference;
  double period_s, limit;
} settings;

static const tk_option options[] = {
    QUICK_OPTION(settings),
    {"--sweeps", OPTION_TEXT, true, offsetof(settings, sweeps), .value_name = "DIR",
     .help = "a folder with a .ply, KITTI .bin or .csv file for each sweep"},
    {"--output", OPTION_TEXT, .offset = offsetof(settings, output), .value_name = "FILE",
     .help = "where to write T_world_lidar at the middle of each sweep, in TUM's format"},
    {"--map", OPTION_TEXT, .offset = offsetof(settings, map), .value_name = "FILE",
     .help = "where to write all points, deskewed, as PLY"},
    {"--period", OPTION_NUMBER, .offset = offsetof(settings, period_s), "S",
     "of the sweeps, if they have no common clock (default: 0.1)", 0.01, 1},
    {"--no-deskew", OPTION_FLAG, .offset = offsetof(settings, no_deskew),
     .help = "take each sweep as one instant, for sweeps that are deskewed already"},
    {"--reference", OPTION_TEXT, .offset = offsetof(settings, reference), .value_name = "FILE",
     .help = "a pose for each sweep, to score the result"},
    {"--limit", OPTION_NUMBER, .offset = offsetof(settings, limit), "M",
     "check that the RMS error is at most this, and at most 1 degree", 0, 1e4},
    {"--compare", OPTION_FLAG, .offset = offsetof(settings, compare),
     .help = "also run other splines and Jacobians, and without deskewing"},
    {0}};

enum { QUICK_SWEEPS = 15 };

#define LIMIT_DEG 1.0

typedef struct method {
  const char *name;
  cts_kind kind;
  int order;
  bool approximate_jacobian, is_rigid;
} method;

enum { USUAL, RIGID };

static const method methods[] = {
    [USUAL] = {"split, quadratic", CTS_KIND_SPLIT, .order = 3},
    [RIGID] = {"the same, not deskewed", CTS_KIND_SPLIT, 3, .is_rigid = true},
    {"split, linear", CTS_KIND_SPLIT, .order = 2},
    {"SE(3), linear", CTS_KIND_SE3, .order = 2},
    {"  approximate Jacobian", CTS_KIND_SE3, 2, .approximate_jacobian = true},
    {"SE(3), quadratic", CTS_KIND_SE3, .order = 3},
    {"split, cubic", CTS_KIND_SPLIT, .order = 4},
    {"SE(3), cubic", CTS_KIND_SE3, .order = 4}};

typedef struct result {
  tk_pose_series trajectory;
  FILE *points; /* The map's rows, on disk until their number is known; or NULL. */
  size_t point_count;
  odometry_summary summary;
  double cpu_s;
} result;

static void take_sweep(const sweep *s, const cts_pose *pose, world_point *points, void *context) {
  result *r = context;
  r->trajectory.samples[r->trajectory.count++] = (tk_pose_sample){sweep_middle(s), .pose = *pose};
  for (size_t i = 0; r->points && i < s->count; i++) write_floats(r->points, points[i], 3);
  r->point_count += s->count;
}

/* On a failure, the result has the sweeps before it. */
static bool run(const sweep_folder *folder, size_t count, const method *m, result *r,
                tk_diagnostics *d) {
  const clock_t began = clock();
  r->trajectory.samples = allocate(count, sizeof *r->trajectory.samples);
  odometry *o = odometry_create(
      &(odometry_options){m->kind, m->order, m->approximate_jacobian, take_sweep, r});
  sweep previous = {0}, s;
  for (size_t k = 0; k < count && sweep_folder_read(folder, k, k ? &previous : NULL, &s, d); k++) {
    progress_show("sweep %zu of %zu", k + 1, count);
    for (size_t i = 0; m->is_rigid && i < s.count; i++) s.points[i].t_ns = sweep_middle(&s);
    previous = s;
    if (!odometry_add(o, s)) break;
  }
  const bool is_tracked = odometry_finish(o, &r->summary);
  progress_clear();
  r->cpu_s = (double)(clock() - began) / CLOCKS_PER_SEC;
  if (d->status != TK_DONE) return false;
  return is_tracked || FAIL_RESULT(d, "the track is lost at %s: too few of its points fit the map",
                                   folder->paths[r->trajectory.count]);
}

static bool write_trajectory(FILE *stream, const void *context) {
  const tk_pose_series *poses = &((const result *)context)->trajectory;
  tum_write_header(stream);
  for (size_t k = 0; k < poses->count; k++) {
    tum_write_pose(stream, poses->samples[k].t_ns, &poses->samples[k].pose);
  }
  return true;
}

static bool write_map(FILE *stream, const void *context) {
  const result *r = context;
  if (fflush(r->points) != 0 || ferror(r->points) || fseek(r->points, 0, SEEK_SET) != 0)
    return false;
  ply_write_header(stream, r->point_count);
  char buffer[1 << 16];
  for (size_t size; (size = fread(buffer, 1, sizeof buffer, r->points)) > 0;) {
    if (ending_signal_pending()) return false;
    fwrite(buffer, 1, size, stream);
  }
  return !ferror(r->points);
}

/* RMS [m] and [deg], with both trajectories taken from their first pose. */
static void score(const tk_pose_series *a, const tk_pose_series *b, double errors[2]) {
  double position = 0, rotation = 0;
  for (size_t k = 0; k < a->count; k++) {
    const cts_pose first = pose_between(&a->samples[0].pose, &a->samples[k].pose);
    const cts_pose second = pose_between(&b->samples[0].pose, &b->samples[k].pose);
    position += pow(vector_distance(first.p, second.p), 2);
    rotation += pow(quaternion_angle_between(first.q, second.q), 2);
  }
  errors[0] = sqrt(position / (double)a->count);
  errors[1] = DEGREES_PER_RADIAN * sqrt(rotation / (double)a->count);
}

static void print_row(const method *m, const result *r, const tk_pose_series *reference) {
  double errors[2];
  printf("%-24s%12.1f%12.1f%10.1f", m->name, 1e3 * r->summary.wall_thickness,
         (double)r->summary.iterations / (double)r->summary.tracked,
         1e3 * r->cpu_s / (double)r->trajectory.count);
  if (reference->count) {
    score(&r->trajectory, reference, errors);
    printf("%11.3f%13.3f", errors[0], errors[1]);
  }
  printf("\n");
}

static void report(const settings *given, const method *m, const result *r,
                   const tk_pose_series *reference, tk_diagnostics *d) {
  const tk_pose_sample *poses = r->trajectory.samples;
  double length = 0;
  for (size_t k = 1; k < r->trajectory.count; k++) {
    length += vector_distance(poses[k - 1].pose.p, poses[k].pose.p);
  }
  if (r->summary.weak > 0) {
    diagnostics_warn(d,
                     "in %zu sweeps the scene leaves a direction nearly free, as a tunnel does, so "
                     "the distance along it is in doubt",
                     r->summary.weak);
  }
  printf("%zu sweeps over %.2f m, with at most %zu cubes in the map\n", r->trajectory.count, length,
         r->summary.most_cubes);
  printf("Iterations and CPU time are for one sweep%s\n\n",
         given->reference ? ", and errors are RMS against the reference" : "");
  printf("%-24s%12s%12s%10s%s\n", "", "walls [mm]", "iterations", "CPU [ms]",
         given->reference ? "  error [m]  error [deg]" : "");
  print_row(m, r, reference);
}

static void compare(const sweep_folder *folder, const result *usual,
                    const tk_pose_series *reference) {
  double rigid_walls = NAN;
  for (const method *m = &methods[RIGID]; m < methods + COUNT_OF(methods); m++) {
    tk_diagnostics d = {0};
    result r = {0};
    if (run(folder, usual->trajectory.count, m, &r, &d)) {
      print_row(m, &r, reference);
      if (m->is_rigid) rigid_walls = r.summary.wall_thickness;
    } else {
      printf("%-24s%s\n", m->name, d.message);
    }
    pose_series_free(&r.trajectory);
    diagnostics_free(&d);
  }
  if (isnan(rigid_walls)) return;
  printf("\n");
  check(usual->summary.wall_thickness < rigid_walls, "deskewing makes the walls thinner");
}

/* Its rows belong to the sweeps in order, whatever their stamps. */
static bool read_reference(const char *path, size_t count, tk_pose_series *reference,
                           tk_diagnostics *d) {
  tk_times stamps = {"the folder of sweeps", count, allocate(count, sizeof *stamps.t_ns)};
  for (size_t k = 0; k < count; k++) stamps.t_ns[k] = (int64_t)k * SECOND_NS / 10;
  const bool ok = pose_file_read(path, NULL, &stamps, reference, d);
  times_free(&stamps);
  if (!ok && strstr(d->message, "--times")) { /* That is the command's option. */
    return FAIL_INPUT(d, "%s needs one pose for each of the %zu sweeps", path, count);
  }
  return ok && (reference->count == count ||
                FAIL_INPUT(d, "%s: %zu poses for %zu sweeps", path, reference->count, count));
}

static bool check_settings(const settings *given, const sweep_folder *folder, tk_diagnostics *d) {
  if (!isnan(given->limit) && !given->reference) return FAIL_INPUT(d, "--limit needs --reference");
  if (given->compare && given->no_deskew) return FAIL_INPUT(d, "--compare includes --no-deskew");
  if (is_same_file(given->output, given->map)) return FAIL_INPUT(d, "--output is also --map");
  for (size_t k = 0; k <= folder->count; k++) {
    const char *input = k < folder->count ? folder->paths[k] : given->reference;
    if (is_same_file(given->output, input) || is_same_file(given->map, input)) {
      return FAIL_INPUT(d, "the output would replace %s, which is an input", input);
    }
  }
  return true;
}

static void process(const settings *given, const sweep_folder *folder,
                    const tk_pose_series *reference, result *r, tk_diagnostics *d) {
  if (folder->clock != CLOCK_COMMON) {
    printf(
        "Sweeps are taken to last %g s%s\n", folder->period_s,
        folder->clock == CLOCK_AZIMUTH ? ", and to turn clockwise from the rear, as KITTI's" : "");
  }
  const size_t count = given->quick && folder->count > QUICK_SWEEPS ? QUICK_SWEEPS : folder->count;
  const method *m = &methods[given->no_deskew ? RIGID : USUAL];
  const bool is_whole = run(folder, count, m, r, d);
  /* What was tracked before a failure is kept, unless that is only the unproven first sweeps. */
  if (r->summary.tracked == 0 || !output_file_write(given->output, write_trajectory, r, d) ||
      !output_file_write(given->map, write_map, r, d)) {
    return;
  }
  if (!is_whole) {
    diagnostics_warn(d, "the result ends after %zu of %zu sweeps", r->trajectory.count, count);
    return;
  }
  report(given, m, r, reference, d);
  if (given->compare) compare(folder, r, reference);
  if (isnan(given->limit)) return;
  double errors[2];
  score(&r->trajectory, reference, errors);
  check(errors[0] <= given->limit && errors[1] <= LIMIT_DEG, "the errors are within --limit");
}

int main(int argc, char **argv) {
  settings given = {.period_s = 0.1, .limit = NAN};
  read_options(argc, argv, "Estimates a lidar's trajectory and map in continuous time.", options,
               &given);
  need_recording(given.sweeps);
  tk_diagnostics d = {.show_warning = progress_warn};
  sweep_folder folder;
  tk_pose_series reference = {0};
  result r = {0};
  if (given.map && !(r.points = tmpfile())) {
    diagnostics_fail(&d, TK_NO_RESULT, "cannot make a temporary file: %s", strerror(errno));
    return verdict(&d);
  }
  if (sweep_folder_open(given.sweeps, given.period_s, &folder, &d) &&
      check_settings(&given, &folder, &d) &&
      (!given.reference || read_reference(given.reference, folder.count, &reference, &d))) {
    process(&given, &folder, &reference, &r, &d);
  }
  if (r.points) fclose(r.points);
  pose_series_free(&r.trajectory);
  pose_series_free(&reference);
  sweep_folder_close(&folder);
  return verdict(&d);
}
