#include "experiments/object_tracking/rgbd/recording.h"

#include <dirent.h>
#include <math.h>
#include <sys/stat.h>

#include "experiments/common/experiment.h"
#include "toolkit/io/image/image_file.h"
#include "toolkit/io/sensors/pose_file.h"
#include "toolkit/io/table/decimal.h"
#include "toolkit/io/text_file.h"
#include "toolkit/math/statistics.h"
#include "toolkit/vision/tracking/klt.h"

enum { MAX_LIST_MEGABYTES = 256, LEAST_SIDE = 4 * KLT_WINDOW };

#define MAX_PERIOD_NS (2 * SECOND_NS) /* Slower frames mean that the stamps are not seconds. */
#define LEAST_INTERVAL_NS 100000      /* No depth camera reaches 10 kHz. */

/* The caller frees it. An absolute name stays as it is. */
static char *path_in(const char *folder, tk_slice name) {
  const bool is_absolute = *name.begin == '/';
  const size_t size = strlen(folder) + slice_length(name) + 2;
  char *path = allocate(size, 1);
  snprintf(path, size, "%s%s%.*s", is_absolute ? "" : folder, is_absolute ? "" : "/",
           (int)slice_length(name), name.begin);
  return path;
}

static char *path_of(const char *folder, const char *name) {
  return path_in(folder, (tk_slice){name, name + strlen(name)});
}

static bool exists(const char *path) { return stat(path, &(struct stat){0}) == 0; }

static bool parse_stamp(tk_slice text, int64_t *t_ns) {
  tk_decimal decimal;
  return decimal_parse(text, &decimal) && decimal_to_stamp(&decimal, 9, t_ns);
}

static void append(image_list *list, int64_t t_ns, char *path) {
  list->items =
      need_memory(array_make_room(list->items, list->count, &list->capacity, sizeof *list->items));
  list->items[list->count++] = (listed_image){t_ns, path};
}

/* Splits the next line that is no comment. */
static bool next_row(tk_lines *lines, tk_cells *cells) {
  for (tk_slice line; lines_next(lines, &line);) {
    if (comment_text(line)) continue;
    cells_split(line, ' ', cells);
    if (cells->filled == 1) cells_split(line, ',', cells);
    return true;
  }
  return false;
}

static bool read_list(const char *folder, const char *path, image_list *list, tk_diagnostics *d) {
  char *text;
  if (!text_file_read(path, MAX_LIST_MEGABYTES, &text, d)) return false;
  tk_lines lines = {.rest = {text, text + strlen(text)}};
  tk_cells cells;
  bool ok = true;
  while (ok && next_row(&lines, &cells)) {
    int64_t t_ns;
    ok = (cells.filled == 2 && parse_stamp(cells.items[0], &t_ns)) ||
         FAIL_INPUT(d, "%s:%zu: expected a stamp in seconds and a file's name", path, lines.number);
    if (ok) append(list, t_ns, path_in(folder, cells.items[1]));
  }
  free(text);
  return ok;
}

/* Files that are named by their stamps. */
static void scan_folder(const char *folder, image_list *list) {
  DIR *directory = opendir(folder);
  for (const struct dirent *entry; directory && (entry = readdir(directory));) {
    const char *name = entry->d_name, *dot = strrchr(name, '.');
    int64_t t_ns;
    if (dot && parse_stamp((tk_slice){name, dot}, &t_ns)) append(list, t_ns, path_of(folder, name));
  }
  if (directory) closedir(directory);
}

static int earlier_first(const void *a, const void *b) {
  const listed_image *first = a, *second = b;
  return (first->t_ns > second->t_ns) - (first->t_ns < second->t_ns);
}

/* A list may name one image twice, as it does where two colour images share a depth image. */
static bool put_in_order(image_list *list, tk_diagnostics *d) {
  qsort(list->items, list->count, sizeof *list->items, earlier_first);
  size_t kept = 1;
  bool ok = true;
  for (size_t i = 1; i < list->count; i++) {
    const listed_image *last = &list->items[kept - 1], next = list->items[i];
    if (next.t_ns - last->t_ns >= LEAST_INTERVAL_NS) {
      list->items[kept++] = next;
      continue;
    }
    if (ok && strcmp(last->path, next.path) != 0)
      ok = FAIL_INPUT(d, "%s and %s have stamps under 0.1 ms apart", last->path, next.path);
    free(next.path);
  }
  list->count = kept;
  return ok;
}

/* From NAME.txt, or else from the folder NAME. Without either, the list stays empty. */
static bool find_images(const char *folder, const char *name, image_list *list, tk_diagnostics *d) {
  char list_name[16];
  snprintf(list_name, sizeof list_name, "%s.txt", name);
  char *file = path_of(folder, list_name), *images = path_of(folder, name);
  bool ok = true;
  if (exists(file)) {
    ok = read_list(folder, file, list, d) &&
         (list->count > 0 || FAIL_INPUT(d, "%s lists no images", file));
  } else if (exists(images)) {
    scan_folder(images, list);
    ok = list->count > 0 ||
         FAIL_INPUT(d, "there is no %s, and no file in %s is named by its stamp in seconds", file,
                    images);
  }
  free(file);
  free(images);
  return ok && (list->count == 0 || put_in_order(list, d));
}

static bool read_camera(const char *path, tk_rgbd_camera *camera, tk_diagnostics *d) {
  static const char *const wanted = "one line with fx, fy, cx, cy and the depth's units per metre";
  if (!exists(path)) return FAIL_INPUT(d, "there is no %s; it needs %s", path, wanted);
  char *text;
  if (!text_file_read(path, 1, &text, d)) return false;
  tk_lines lines = {.rest = {text, text + strlen(text)}};
  tk_cells cells;
  double v[5] = {0};
  bool ok = next_row(&lines, &cells) && cells.filled == (int)COUNT_OF(v);
  for (size_t i = 0; ok && i < COUNT_OF(v); i++) {
    tk_decimal decimal;
    ok = decimal_parse(cells.items[i], &decimal);
    if (ok) v[i] = decimal_to_double(&decimal);
    ok = ok && v[i] >= 1 && v[i] <= 1e6;
  }
  free(text);
  *camera = (tk_rgbd_camera){v[0], v[1], v[2], v[3], v[4]};
  return ok || FAIL_INPUT(d, "%s needs %s, each from 1 to 1000000", path, wanted);
}

/* NULL if none is within `reach_ns`. */
static const listed_image *nearest(const image_list *list, int64_t t_ns, int64_t reach_ns) {
  size_t low = 0;
  for (size_t high = list->count; high - low > 1;) {
    const size_t middle = low + (high - low) / 2;
    const int64_t halfway = (list->items[middle - 1].t_ns + list->items[middle].t_ns) / 2;
    *(halfway < t_ns ? &low : &high) = middle;
  }
  return list->count && llabs(list->items[low].t_ns - t_ns) <= reach_ns ? &list->items[low] : NULL;
}

/* Two streams at one rate are at most half a period apart, and their stamps jitter. */
static int64_t reach_ns(const rgbd_recording *r) { return 3 * r->period_ns / 4; }

static bool check_stamps(const rgbd_recording *r, const image_list *list, const char *kind,
                         tk_diagnostics *d) {
  size_t lacking = 0;
  for (size_t i = 0; i < r->stamps.count; i++)
    lacking += !nearest(list, r->stamps.t_ns[i], reach_ns(r));
  if (lacking == r->stamps.count)
    return FAIL_INPUT(d, "no %s image has a stamp near a colour image's", kind);
  if (lacking > 0)
    diagnostics_warn(d, "%zu of %zu frames have no %s image", lacking, r->stamps.count, kind);
  return true;
}

static bool take_stamps(rgbd_recording *r, tk_diagnostics *d) {
  const size_t count = r->colour.count;
  r->stamps = (tk_times){.count = count, .t_ns = allocate(count, sizeof(int64_t))};
  double *intervals = allocate(count, sizeof *intervals);
  for (size_t i = 0; i < count; i++) {
    r->stamps.t_ns[i] = r->colour.items[i].t_ns;
    if (i > 0) intervals[i - 1] = (double)(r->stamps.t_ns[i] - r->stamps.t_ns[i - 1]);
  }
  r->period_ns = (int64_t)quantile_of(intervals, count - 1, 0.5);
  free(intervals);
  if (r->period_ns > MAX_PERIOD_NS) {
    return FAIL_INPUT(d, "the colour images are %g s apart; their stamps must be in seconds",
                      1e-9 * (double)r->period_ns);
  }
  return check_stamps(r, &r->depth, "depth", d) &&
         (r->masks.count == 0 || check_stamps(r, &r->masks, "mask", d));
}

/* The truth only scores the result, so a fault in it does not stop the run. */
static void read_truth(const char *path, tk_pose_series *truth, tk_diagnostics *d) {
  tk_diagnostics own = {0};
  if (exists(path) && !pose_file_read(path, NULL, NULL, truth, &own)) {
    diagnostics_warn(d, "the result is not scored: %s", own.message);
    *truth = (tk_pose_series){0};
  }
  truth->path = NULL;
  diagnostics_free(&own);
}

bool recording_open(const char *folder, rgbd_recording *r, tk_diagnostics *d) {
  if (!find_images(folder, "rgb", &r->colour, d) || !find_images(folder, "depth", &r->depth, d) ||
      !find_images(folder, "mask", &r->masks, d) ||
      (r->masks.count == 0 && !find_images(folder, "masks", &r->masks, d))) {
    return false;
  }
  if (r->colour.count == 0 || r->depth.count == 0) {
    return FAIL_INPUT(d, "%s is no folder with %s.txt in it", folder,
                      r->colour.count == 0 ? "rgb" : "depth");
  }
  if (r->colour.count == 1) return FAIL_INPUT(d, "%s has only one colour image", folder);
  char *camera = path_of(folder, "camera.txt"), *truth = path_of(folder, "groundtruth.txt");
  const bool ok = read_camera(camera, &r->camera, d) && take_stamps(r, d);
  if (ok) read_truth(truth, &r->truth, d);
  free(camera);
  free(truth);
  return ok;
}

static bool check_size(const rgbd_recording *r, const char *path, int width, int height,
                       tk_diagnostics *d) {
  return (width == r->width && height == r->height) ||
         FAIL_INPUT(d, "%s has %d x %d pixels, but the first colour image has %d x %d", path, width,
                    height, r->width, r->height);
}

static bool read_values(const rgbd_recording *r, const listed_image *file, tk_image16 *image,
                        tk_diagnostics *d) {
  return !file || (image16_read(file->path, image, d) &&
                   check_size(r, file->path, image->width, image->height, d));
}

static bool adopt_size(rgbd_recording *r, const char *path, const tk_image *image,
                       tk_diagnostics *d) {
  r->width = image->width;
  r->height = image->height;
  if (r->width < LEAST_SIDE || r->height < LEAST_SIDE)
    return FAIL_INPUT(d, "%s is too small: tracking needs %d pixels each way", path, LEAST_SIDE);
  return image_holds(image, r->camera.cx, r->camera.cy, 0) ||
         FAIL_INPUT(d, "camera.txt puts the centre at (%g, %g), outside the %d x %d pixels of %s",
                    r->camera.cx, r->camera.cy, r->width, r->height, path);
}

bool recording_read_frame(rgbd_recording *r, size_t index, tk_rgbd_frame *frame,
                          tk_diagnostics *d) {
  const listed_image *colour = &r->colour.items[index];
  const listed_image *depth = nearest(&r->depth, colour->t_ns, reach_ns(r));
  *frame = (tk_rgbd_frame){colour->t_ns, .depth_t_ns = (depth ? depth : colour)->t_ns};
  return image_read(colour->path, &frame->grey, d) &&
         (r->width > 0 || adopt_size(r, colour->path, &frame->grey, d)) &&
         check_size(r, colour->path, frame->grey.width, frame->grey.height, d) &&
         read_values(r, depth, &frame->depth, d) &&
         read_values(r, nearest(&r->masks, colour->t_ns, reach_ns(r)), &frame->labels, d);
}

static void list_free(image_list *list) {
  for (size_t i = 0; i < list->count; i++) free(list->items[i].path);
  free(list->items);
}

void recording_free(rgbd_recording *r) {
  list_free(&r->colour);
  list_free(&r->depth);
  list_free(&r->masks);
  pose_series_free(&r->truth);
  times_free(&r->stamps);
}
