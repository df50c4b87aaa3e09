#include "experiments/lidar/sweep_files.h"

#include <dirent.h>
#include <errno.h>
#include <string.h>
#include <strings.h>

#include "experiments/lidar/cloud_file.h"
#include "toolkit/base/seconds.h"

enum { MIN_POINTS = 100 };

/* A sweep takes from a thousandth of this to this, which decides its stamps' unit. It is also the
 * longest gap that the motion is carried across. */
#define MAX_SWEEP_S 2.0
#define MAX_STAMP_S 9e9 /* That nanoseconds can hold. */

bool read_point_table(const char *path, tk_row_visitor *visit, void *context, tk_diagnostics *d) {
  static const tk_column columns[] = {TABLE_STAMP_COLUMN,
                                      {"x", "x", QUANTITY_LENGTH},
                                      {"y", "y", QUANTITY_LENGTH},
                                      {"z", "z", QUANTITY_LENGTH}};
  const tk_table_format format = {columns, COUNT_OF(columns), .min_rate_hz = 3e3,
                                  .max_rate_hz = 3e6};
  return table_read_file(path, &format, visit, context, d);
}

static bool take_row(const tk_row *row, void *context, tk_diagnostics *d) {
  const double *v = row->values;
  return cloud_append(context, &(raw_point){{v[1], v[2], v[3]}, to_seconds(row->t_ns)}, d);
}

static bool csv_read(const char *path, cloud *c, tk_diagnostics *d) {
  return read_point_table(path, take_row, c, d);
}

static const struct format {
  const char *extension;
  bool (*read)(const char *path, cloud *c, tk_diagnostics *d);
} formats[] = {{".ply", ply_read}, {".bin", kitti_read}, {".csv", csv_read}};

static const struct format *format_of(const char *name) {
  const char *extension = strrchr(name, '.');
  for (size_t i = 0; extension && i < COUNT_OF(formats); i++) {
    if (strcasecmp(extension, formats[i].extension) == 0) return &formats[i];
  }
  return NULL;
}

/* Also gives the least and the greatest of the points' stamps. */
static bool read_cloud(const char *path, cloud *c, double times[2], tk_diagnostics *d) {
  if (!format_of(path)->read(path, c, d)) return false;
  times[0] = INFINITY;
  times[1] = -INFINITY;
  for (const raw_point *p = c->points; p < c->points + c->count; p++) {
    if (vector_norm(p->point) > MAX_RANGE) {
      return FAIL_INPUT(d, "%s: a point is more than 10 km away; the unit must be metres", path);
    }
    if (p->time < times[0]) times[0] = p->time;
    if (p->time > times[1]) times[1] = p->time;
  }
  return c->count >= MIN_POINTS ||
         FAIL_INPUT(d, "%s has %zu points, and a sweep needs %d", path, c->count, MIN_POINTS);
}

/* Shorter names first, so that 9 comes before 10. */
static int compare_paths(const void *a, const void *b) {
  const char *first = *(char *const *)a, *second = *(char *const *)b;
  const size_t lengths[2] = {strlen(first), strlen(second)};
  return lengths[0] == lengths[1] ? strcmp(first, second) : lengths[0] < lengths[1] ? -1 : 1;
}

/* Takes the files of the commonest format, since a table of poses may lie among them. */
static bool list_files(const char *path, sweep_folder *folder, tk_diagnostics *d) {
  DIR *directory = opendir(path);
  if (!directory) return FAIL_INPUT(d, "cannot read the folder %s: %s", path, strerror(errno));
  size_t counts[COUNT_OF(formats)] = {0}, best = 0;
  for (const struct dirent *entry; (entry = readdir(directory));) {
    const struct format *format = format_of(entry->d_name);
    if (format && ++counts[format - formats] > counts[best]) best = (size_t)(format - formats);
  }
  folder->paths = allocate(counts[best], sizeof *folder->paths);
  rewinddir(directory);
  for (const struct dirent *entry; folder->count < counts[best] && (entry = readdir(directory));) {
    if (entry->d_name[0] == '.' || format_of(entry->d_name) != &formats[best]) continue;
    const size_t size = strlen(path) + strlen(entry->d_name) + 2;
    folder->paths[folder->count] = allocate(size, 1);
    snprintf(folder->paths[folder->count++], size, "%s/%s", path, entry->d_name);
  }
  closedir(directory);
  qsort(folder->paths, folder->count, sizeof *folder->paths, compare_paths);
  return folder->count > 1 ||
         FAIL_INPUT(d, "%s needs two or more sweeps, as .ply, .bin or .csv files", path);
}

bool sweep_folder_open(const char *path, double period_s, sweep_folder *folder, tk_diagnostics *d) {
  *folder = (sweep_folder){.unit_s = 1, .period_s = period_s};
  if (!list_files(path, folder, d)) return false;
  double times[2][2];
  for (int k = 0; k < 2; k++) {
    cloud c = {0};
    const bool ok = read_cloud(folder->paths[k], &c, times[k], d);
    free(c.points);
    if (!ok) return false;
  }
  const double length = times[0][1] - times[0][0];
  folder->clock = length == 0                                    ? CLOCK_AZIMUTH
                  : fabs(times[1][0] - times[0][0]) < length / 2 ? CLOCK_PER_SWEEP
                                                                 : CLOCK_COMMON;
  for (int i = 0; i < 3 && length * folder->unit_s >= MAX_SWEEP_S; i++) folder->unit_s /= 1000;
  return true;
}

/* Gives the points their times, in the file's order. */
static bool stamp_points(const sweep_folder *folder, size_t index, const cloud *c,
                         const double times[2], sweep *s, tk_diagnostics *d) {
  const char *path = folder->paths[index];
  const double length = times[1] - times[0];
  if (folder->clock != CLOCK_AZIMUTH && length == 0) {
    return FAIL_INPUT(d, "%s: its points have no times, as those of the first sweep have", path);
  }
  if (folder->clock == CLOCK_COMMON) {
    if (length * folder->unit_s >= MAX_SWEEP_S || fabs(times[0] * folder->unit_s) > MAX_STAMP_S) {
      return FAIL_INPUT(d, "%s: stamps from %g to %g are not those of one sweep", path, times[0],
                        times[1]);
    }
    s->start_ns = to_ns(times[0] * folder->unit_s);
    s->end_ns = s->start_ns + to_ns(length * folder->unit_s) + 1;
  } else {
    s->start_ns = to_ns(((double)index - 0.5) * folder->period_s);
    s->end_ns = to_ns(((double)index + 0.5) * folder->period_s);
  }
  s->count = c->count;
  s->points = allocate(c->count, sizeof *s->points);
  for (size_t i = 0; i < c->count; i++) {
    const double *p = c->points[i].point;
    const double share = folder->clock == CLOCK_AZIMUTH ? 0.5 - atan2(p[1], p[0]) / (2 * M_PI)
                                                        : (c->points[i].time - times[0]) / length;
    const int64_t t_ns = s->start_ns + (int64_t)(share * (double)(s->end_ns - s->start_ns));
    s->points[i] = (cts_timed_point){t_ns, {p[0], p[1], p[2]}};
  }
  return true;
}

static bool check_follows(const char *path, const sweep *previous, const sweep *s,
                          tk_diagnostics *d) {
  if (s->start_ns <= sweep_middle(previous) || s->end_ns <= previous->end_ns) {
    return FAIL_INPUT(d, "%s: it is not later than the sweep before; the names give their order",
                      path);
  }
  const double gap_s = to_seconds(s->start_ns) - to_seconds(previous->end_ns);
  return gap_s <= MAX_SWEEP_S ||
         FAIL_INPUT(d, "%s: it starts %.1f s after the sweep before, and the limit is %g s", path,
                    gap_s, MAX_SWEEP_S);
}

bool sweep_folder_read(const sweep_folder *folder, size_t index, const sweep *previous, sweep *s,
                       tk_diagnostics *d) {
  cloud c = {0};
  double times[2];
  *s = (sweep){0};
  const bool ok = read_cloud(folder->paths[index], &c, times, d) &&
                  stamp_points(folder, index, &c, times, s, d) &&
                  (!previous || check_follows(folder->paths[index], previous, s, d));
  free(c.points);
  if (!ok) free(s->points);
  return ok;
}

void sweep_folder_close(sweep_folder *folder) {
  for (size_t i = 0; i < folder->count; i++) free(folder->paths[i]);
  free(folder->paths);
}
