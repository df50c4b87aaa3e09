#include "cli/images.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>

#include "cli/no_grid.h"
#include "toolkit/base/array.h"
#include "toolkit/base/pipeline.h"
#include "toolkit/io/image/folder.h"
#include "toolkit/io/image/image_file.h"
#include "toolkit/io/image/source.h"
#include "toolkit/io/progress.h"
#include "toolkit/io/rig/target_file.h"
#include "toolkit/io/sensors/corner_file.h"
#include "toolkit/math/statistics.h"
#include "toolkit/vision/picture.h"

enum { MAX_NAMED_DAMAGED = 20 };

typedef struct job {
  const tk_aprilgrid *grid;
  const tk_tag_family *family;
  tk_source_image source;
  tk_image image;
  tk_view view;
  tk_diagnostics trouble;
} job;

typedef struct stamped_view {
  int64_t t_ns;
  size_t place; /* In the source. */
  tk_view view;
} stamped_view;

typedef struct collector {
  const char *source;
  const tk_target *target;
  const cli_detect_settings *settings;
  cli_detection *result;
  tk_diagnostics *d;
  bool has_failed;
  tk_tag_family family;
  tk_pipeline *pipeline;

  size_t view_count; /* Of the images in which the grid was found. */
  size_t capacity;
  stamped_view *views;
  tk_timing timing;
  size_t outcomes[VIEW_OUTCOMES];
  size_t other_sizes;
  size_t named_count; /* Of the damaged images. */
  char first_damage[TK_MESSAGE_SIZE];
  tk_image best_image; /* With the most corners. Its view borrows them from `views`. */
  tk_view best_view;
  cli_sample sample;
} collector;

static void work(void *argument) {
  job *j = argument;
  if (source_image_decode(&j->source, &j->image, &j->trouble) &&
      !grid_detect(&j->image, j->grid, j->family, &j->view)) {
    (void)FAIL_MEMORY(&j->trouble);
  }
}

static bool write_view(const char *path, const tk_image *image, const tk_aprilgrid *grid,
                       const tk_view *view, tk_diagnostics *d) {
  tk_colour_image picture;
  const bool ok = (picture_of_view(image, grid, view, &picture) || FAIL_MEMORY(d)) &&
                  colour_image_write(path, &picture, d);
  colour_image_free(&picture);
  return ok;
}

static bool write_into_folder(const collector *c, const job *j) {
  char path[PATH_MAX];
  const char *folder = c->settings->picture_folder;
  const char *slash = strrchr(j->source.name, '/');
  const int length =
      j->source.message.encoding
          ? snprintf(path, sizeof path, "%s/%lld" PICTURE_ENDING, folder, (long long)j->source.t_ns)
          : snprintf(path, sizeof path, "%s/%s" PICTURE_ENDING, folder,
                     slash ? slash + 1 : j->source.name);
  if (length >= PATH_MAX) return FAIL_INPUT(c->d, "the output path is too long");
  return write_view(path, &j->image, j->grid, &j->view, c->d);
}

/* A bag's images mostly share their fault, so until one has been read, only the first is named. */
static void note_damage(collector *c, const job *j) {
  const bool is_first = c->result->damaged_count++ == 0;
  if (is_first) snprintf(c->first_damage, sizeof c->first_damage, "%s", j->trouble.message);
  const bool is_echo = !is_first && j->source.message.encoding && c->result->image_count == 0;
  if (is_echo || j->source.total == 1 || c->named_count == MAX_NAMED_DAMAGED) return;
  diagnostics_warn(c->d, "%s; it is skipped", j->trouble.message);
  c->named_count++;
}

/* False if it is a failure. */
static bool complain(const collector *c, bool is_failure, tk_status status, const char *text) {
  if (is_failure) diagnostics_fail(c->d, status, "%s", text);
  if (!is_failure) diagnostics_warn(c->d, "%s", text);
  return !is_failure;
}

static bool check_size(collector *c, const job *j) {
  int *size = c->result->resolution;
  if (c->result->image_count++ == 0) {
    size[0] = j->image.width;
    size[1] = j->image.height;
  }
  if ((j->image.width == size[0] && j->image.height == size[1]) || c->other_sizes++) return true;
  char text[TK_MESSAGE_SIZE];
  snprintf(text, sizeof text,
           "%s is %d x %d, but the first image is %d x %d; one camera's images "
           "must have one size to be calibrated",
           j->source.name, j->image.width, j->image.height, size[0], size[1]);
  return complain(c, !c->settings->sizes_may_differ, TK_BAD_INPUT, text);
}

static void forget_views(collector *c) {
  for (size_t i = 0; i < c->view_count; i++) view_free(&c->views[i].view);
  c->view_count = 0;
  c->best_view = (tk_view){0};
}

/* Takes from the job what it keeps. */
static bool keep(collector *c, job *j) {
  if (c->timing == TIMING_ARRIVAL && j->source.timing == TIMING_STAMP) forget_views(c);
  c->timing = j->source.timing;
  c->outcomes[j->view.outcome]++;
  if (j->view.outcome != VIEW_FOUND) {
    if (j->view.outcome != VIEW_TWINS) sample_offer(&c->sample, j->view.outcome, &j->image);
    return true;
  }
  stamped_view *views = array_make_room(c->views, c->view_count, &c->capacity, sizeof *views);
  if (!views) return FAIL_MEMORY(c->d);
  c->views = views;
  views[c->view_count] = (stamped_view){j->source.t_ns, c->view_count, j->view};
  c->view_count++;
  if (c->settings->picture_path && j->view.corner_count > c->best_view.corner_count) {
    image_free(&c->best_image);
    c->best_image = j->image;
    c->best_view = j->view;
    j->image = (tk_image){0};
  }
  j->view = (tk_view){0};
  return true;
}

static bool collect(collector *c, job *j) {
  if (j->trouble.status == TK_NO_RESULT) return FAIL_RESULT(c->d, "%s", j->trouble.message);
  if (j->trouble.status == TK_BAD_INPUT) {
    note_damage(c, j);
    return true;
  }
  return check_size(c, j) && (!c->settings->picture_folder || write_into_folder(c, j)) &&
         keep(c, j);
}

static void finish(void *argument, void *context) {
  job *j = argument;
  collector *c = context;
  if (!c->has_failed) {
    c->has_failed = !collect(c, j);
    progress_bar("Finding the grid", c->result->image_count + c->result->damaged_count,
                 j->source.total, "images");
  }
  view_free(&j->view);
  image_free(&j->image);
  source_image_free(&j->source);
  diagnostics_free(&j->trouble);
}

static bool submit(tk_source_image image, void *context, tk_diagnostics *d) {
  (void)d;
  collector *c = context;
  pipeline_submit(c->pipeline, &(job){&c->target->grid, &c->family, .source = image});
  return !c->has_failed;
}

static bool stream_images(collector *c) {
  c->pipeline = pipeline_create(c->settings->threads, &(tk_stages){sizeof(job), work, finish, c});
  if (!c->pipeline) return FAIL_MEMORY(c->d);
  if (!image_source_read(c->source, submit, c, c->d)) c->has_failed = true;
  pipeline_close(c->pipeline);
  progress_clear();
  return !c->has_failed;
}

static bool report_damage(const collector *c) {
  const size_t damaged = c->result->damaged_count;
  if (damaged == 0) {
    return c->result->image_count || FAIL_INPUT(c->d, "%s has no images", c->source);
  }
  if (c->result->image_count == 0) {
    return FAIL_INPUT(c->d, "no image can be read; the first is %s", c->first_damage);
  }
  if (damaged > c->named_count) {
    diagnostics_warn(c->d, "%s: %zu more images cannot be read, and are skipped", c->source,
                     damaged - c->named_count);
  }
  return true;
}

/* A grid that is described wrongly still fits where only one row of it is seen, so that a few
 * views do not outweigh many that contradict it. */
static bool judge_outcomes(const collector *c) {
  const size_t *outcomes = c->outcomes;
  const size_t total = c->result->image_count;
  const bool is_failure = c->view_count == 0 || outcomes[VIEW_OTHER_LAYOUT] > c->view_count;
  char reason[TK_MESSAGE_SIZE];
  if (outcomes[VIEW_TWINS]) {
    snprintf(reason, sizeof reason,
             "%s: %zu of %zu images show two boards with the same ids, and cannot "
             "be used; cover one board",
             c->source, outcomes[VIEW_TWINS], total);
    if (!complain(c, is_failure && !outcomes[VIEW_OTHER_LAYOUT], TK_NO_RESULT, reason))
      return false;
  }
  const size_t missed = outcomes[VIEW_NO_GRID] + outcomes[VIEW_OTHER_LAYOUT];
  if (!is_failure && 2 * missed <= total && !outcomes[VIEW_OTHER_LAYOUT]) return true;
  const char *path = is_failure ? c->settings->picture_path : NULL;
  if (!sample_explain(&c->sample, &c->target->grid, path, reason, c->d)) return false;
  if (is_failure) return FAIL_RESULT(c->d, "%s: the grid was not found: %s", c->source, reason);
  diagnostics_warn(c->d, "%s: the grid was not found in %zu of %zu images: %s", c->source, missed,
                   total, reason);
  return true;
}

/* If the board has squares, a view without them is so overexposed that its corners have shifted. */
static void drop_washed_out(collector *c) {
  size_t kept = 0;
  for (size_t i = 0; i < c->view_count; i++) {
    if (!c->views[i].view.has_squares) continue;
    const stamped_view other = c->views[kept];
    c->views[kept++] = c->views[i];
    c->views[i] = other;
  }
  if (kept == 0 || kept == c->view_count) return;
  diagnostics_warn(
      c->d,
      "%s: %zu images are so overexposed that the grid's small squares are lost, and are left out",
      c->source, c->view_count - kept);
  while (c->view_count > kept) view_free(&c->views[--c->view_count].view);
}

static bool check_spacing(const collector *c) {
  double *values = malloc(c->view_count * sizeof *values);
  if (!values) return FAIL_MEMORY(c->d);
  size_t count = 0;
  for (size_t i = 0; i < c->view_count; i++) {
    if (c->views[i].view.spacing > 0) values[count++] = c->views[i].view.spacing;
  }
  const double seen = quantile_of(values, count, 0.5);
  free(values);
  if (count && fabs(seen - c->target->grid.spacing) > SPACING_TOLERANCE) {
    diagnostics_warn(c->d,
                     "%s: the gaps between the tags are %.2f of their size, but the target's "
                     "tagSpacing is %g; a calibration with it will be wrong",
                     c->source, seen, c->target->grid.spacing);
  }
  return true;
}

static int by_time(const void *a, const void *b) {
  const stamped_view *x = a;
  const stamped_view *y = b;
  if (x->t_ns != y->t_ns) return x->t_ns < y->t_ns ? -1 : 1;
  return (x->place > y->place) - (x->place < y->place);
}

static int by_index(const void *a, const void *b) {
  return ((const tk_found_corner *)a)->index - ((const tk_found_corner *)b)->index;
}

static void add_frame(const tk_target *target, stamped_view *seen, tk_frame_series *series) {
  tk_found_corner *corners = seen->view.corners;
  const size_t count = (size_t)seen->view.corner_count;
  for (size_t i = 0; i < count; i++) {
    corners[i].index = grid_corner_id(&target->grid, target->numbering, corners[i].index);
  }
  qsort(corners, count, sizeof *corners, by_index);
  series->frames[series->frame_count++] =
      (tk_frame){seen->t_ns, series->corners + series->corner_count, count};
  for (size_t i = 0; i < count; i++, series->corner_count++) {
    series->ids[series->corner_count] = corners[i].index;
    series->corners[series->corner_count] = (cts_corner){
        .pixel = {pixel_as_written(corners[i].pixel[0]), pixel_as_written(corners[i].pixel[1])}};
  }
}

static bool make_series(collector *c) {
  drop_washed_out(c);
  tk_frame_series *series = &c->result->series;
  size_t corner_count = 0;
  for (size_t i = 0; i < c->view_count; i++) corner_count += (size_t)c->views[i].view.corner_count;
  series->frames = malloc((c->view_count + 1) * sizeof *series->frames);
  series->corners = malloc((corner_count + 1) * sizeof *series->corners);
  series->ids = malloc((corner_count + 1) * sizeof *series->ids);
  if (!series->frames || !series->corners || !series->ids) return FAIL_MEMORY(c->d);
  qsort(c->views, c->view_count, sizeof *c->views, by_time);
  for (size_t i = 0; i < c->view_count; i++) {
    if (i == 0 || c->views[i].t_ns != c->views[i - 1].t_ns)
      add_frame(c->target, &c->views[i], series);
  }
  frames_look_up_points(series, c->target);
  if (series->frame_count < c->view_count) {
    diagnostics_warn(c->d, "%s: %zu images have the stamp of an earlier one, and are left out",
                     c->source, c->view_count - series->frame_count);
  }
  c->result->has_stamps = c->timing != TIMING_NUMBER;
  return true;
}

static bool check_grid(const tk_aprilgrid *grid, tk_diagnostics *d) {
  if (grid->columns == 0) {
    return FAIL_INPUT(d,
                      "only an AprilGrid can be found in images; for a checkerboard or another "
                      "target, give calibrate a table of its corners with --corners");
  }
  if (grid->columns * grid->rows < 2 || grid->spacing <= 0) {
    return FAIL_INPUT(d, "a grid needs two tags or more, and a tagSpacing above 0, to be found");
  }
  return aprilgrid_check_ids(grid, d);
}

bool cli_detect_corners(const char *source, const tk_target *target,
                        const cli_detect_settings *settings, cli_detection *detection,
                        tk_diagnostics *d) {
  *detection = (cli_detection){.series.path = source};
  collector c = {source, target, settings, detection, .d = d};
  const tk_aprilgrid *grid = &target->grid;
  const bool ok = (tag_family_create(grid->family, &c.family) || FAIL_MEMORY(d)) &&
                  check_grid(grid, d) && stream_images(&c) && report_damage(&c) &&
                  judge_outcomes(&c) && check_spacing(&c) &&
                  (!settings->picture_path ||
                   write_view(settings->picture_path, &c.best_image, grid, &c.best_view, d)) &&
                  make_series(&c);
  forget_views(&c);
  free(c.views);
  image_free(&c.best_image);
  sample_free(&c.sample);
  tag_family_free(&c.family);
  if (!ok) frame_series_free(&detection->series);
  return ok;
}
