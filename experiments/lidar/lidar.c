/* Registers recorded lidar sweeps on a spline, and writes them as one deskewed cloud. */
#include <math.h>

#include "experiments/lidar/registration.h"
#include "experiments/lidar/sweep_files.h"
#include "toolkit/io/output_files.h"

typedef struct settings {
  bool quick;
  tk_text_list sweeps;
  const char *poses;
  const char *output;
} settings;

static const tk_option options[] = {
    QUICK_OPTION(settings),
    {"--sweep", OPTION_LIST, true, offsetof(settings, sweeps), .value_name = "FILE",
     .help = "a table of timestamp, x y z; give 2 to 8 consecutive ones"},
    {"--poses", OPTION_TEXT, .offset = offsetof(settings, poses), .value_name = "FILE",
     .help = "a pose for each sweep to compare with, in KITTI's format"},
    {"--output", OPTION_TEXT, .offset = offsetof(settings, output), .value_name = "DIR",
     .help = "where to write deskewed.ply"},
    {0}};

#define MAX_GAP_NS (SECOND_NS / 10) /* A whole sweep at 10 Hz: one is missing. */

typedef struct recording {
  sweep sweeps[TK_MAX_REPEATS];
  size_t sweep_count;
  double positions[TK_MAX_REPEATS][3]; /* To compare with. */
  size_t position_count;
  const cts_spline *spline;

  /* While a sweep is read. */
  const char *path;
  size_t capacity;
  int64_t last_ns;
} recording;

static bool take_point(const tk_row *row, void *context, tk_diagnostics *d) {
  recording *r = context;
  sweep *s = &r->sweeps[r->sweep_count - 1];
  const bool first = r->sweep_count == 1 && s->count == 0;
  if (!first && (row->t_ns < r->last_ns || row->t_ns - r->last_ns > MAX_GAP_NS)) {
    return FAIL_INPUT(d,
                      "%s:%zu: %+g s from the point before; sweeps and points must be in order "
                      "of time, with no gap over 0.1 s",
                      r->path, row->line, 1e-9 * (double)(row->t_ns - r->last_ns));
  }
  if (vector_norm(row->values + 1) > MAX_RANGE) {
    return FAIL_INPUT(d, "%s:%zu: the point is more than 10 km away", r->path, row->line);
  }
  void *room = array_make_room(s->points, s->count, &r->capacity, sizeof *s->points);
  if (!room) return FAIL_MEMORY(d);
  s->points = room;
  s->points[s->count++] =
      (cts_timed_point){row->t_ns, {row->values[1], row->values[2], row->values[3]}};
  s->start_ns = s->points[0].t_ns;
  s->end_ns = r->last_ns = row->t_ns;
  return true;
}

static bool read_sweeps(const tk_text_list *paths, recording *r, tk_diagnostics *d) {
  if (paths->count < 2) return FAIL_INPUT(d, "give --sweep at least twice");
  for (int k = 0; k < paths->count; k++) {
    r->path = paths->items[k];
    r->capacity = 0;
    r->sweep_count++;
    if (!read_point_table(r->path, take_point, r, d)) return false;
    if (r->last_ns == r->sweeps[k].points[0].t_ns) {
      return FAIL_INPUT(d, "%s: every point has the same stamp; each needs its own", r->path);
    }
  }
  return true;
}

/* A row is a 3x4 matrix. */
static bool take_position(const tk_row *row, void *context, tk_diagnostics *d) {
  (void)d;
  recording *r = context;
  for (int i = 0; i < 3 && r->position_count < r->sweep_count; i++) {
    r->positions[r->position_count][i] = row->values[4 * i + 3];
  }
  r->position_count++;
  return true;
}

static bool read_poses(const char *path, recording *r, tk_diagnostics *d) {
  static const char *const names[] = {"r11", "r12", "r13", "tx",  "r21", "r22",
                                      "r23", "ty",  "r31", "r32", "r33", "tz"};
  tk_column columns[COUNT_OF(names)];
  for (size_t i = 0; i < COUNT_OF(names); i++)
    columns[i] = (tk_column){names[i], names[i], QUANTITY_NUMBER};
  const tk_table_format format = {columns, .column_count = COUNT_OF(columns)};
  return table_read_file(path, &format, take_position, r, d) &&
         (r->position_count == r->sweep_count ||
          FAIL_INPUT(d, "%s: %zu poses for %zu sweeps", path, r->position_count, r->sweep_count));
}

static bool write_ply(FILE *stream, const void *context) {
  const recording *r = context;
  size_t points = 0;
  for (size_t k = 0; k < r->sweep_count; k++) points += r->sweeps[k].count;
  fprintf(stream,
          "ply\nformat ascii 1.0\nelement vertex %zu\nproperty float x\nproperty float y\n"
          "property float z\nproperty uchar sweep\nend_header\n",
          points);
  for (size_t k = 0; k < r->sweep_count; k++) {
    world_point *placed = sweep_deskew(&r->sweeps[k], r->spline);
    for (size_t i = 0; i < r->sweeps[k].count; i++) {
      fprintf(stream, "%.4f %.4f %.4f %zu\n", placed[i][0], placed[i][1], placed[i][2], k);
    }
    free(placed);
  }
  return true;
}

static void report(const recording *r, const registration *found) {
  printf("%zu points lie on planes of the sweep before, at a median of %.1f mm\n\n", found->matches,
         1e3 * found->median_distance);
  printf("Distance between the middles of sweeps [m]\n%8s%9s%9s\n", "", "spline", "--poses");
  double excess = 0, worst = 0;
  for (size_t k = 1; k < r->sweep_count; k++) {
    const cts_pose before = state_at(r->spline, sweep_middle(&r->sweeps[k - 1])).pose;
    const cts_pose after = state_at(r->spline, sweep_middle(&r->sweeps[k])).pose;
    const double step = vector_distance(before.p, after.p);
    const double given = vector_distance(r->positions[k - 1], r->positions[k]);
    printf("%zu to %zu  %9.4f", k - 1, k, step);
    if (r->position_count) printf("%9.4f", given);
    printf("\n");
    excess += (step - given) / (double)(r->sweep_count - 1);
    worst = fmax(worst, fabs(step - given));
  }
  printf("\n");
  check(found->matches >= 100 * r->sweep_count && found->median_distance < 0.02,
        "100 points a sweep or more found a plane, half of them within 2 cm");
  if (!r->position_count) return;
  check(fabs(excess) < 0.01 && worst < 0.03,
        "the distances are those of the poses: to 1 cm on average, and each to 3 cm");
}

int main(int argc, char **argv) {
  settings given = {0};
  read_options(argc, argv, "Registers lidar sweeps in continuous time.", options, &given);
  need_recording(given.sweeps.items[0]);
  tk_diagnostics d = {.show_warning = progress_warn};
  recording r = {0};
  if (read_sweeps(&given.sweeps, &r, &d) && (!given.poses || read_poses(given.poses, &r, &d))) {
    const registration found =
        register_sweeps(r.sweeps, r.sweep_count, 3, given.quick ? 5000 : SIZE_MAX);
    r.spline = found.spline;
    report(&r, &found);
    const tk_output_file ply = {"deskewed.ply", write_ply};
    if (given.output) output_files_write(given.output, &ply, 1, &r, &d);
    cts_spline_destroy(found.spline);
  }
  for (size_t k = 0; k < r.sweep_count; k++) free(r.sweeps[k].points);
  return verdict(&d);
}
