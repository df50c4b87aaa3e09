#include "toolkit/io/bag/camera.h"

#include <limits.h>

#include "toolkit/io/bag/topic.h"

typedef struct lens_reader {
  tk_message kept;
  char model[BAG_NAME_SIZE];
  size_t first_change;
} lens_reader;

static bool same_lens(const tk_camera_info *a, const tk_camera_info *b) {
  bool same = a->coefficient_count == b->coefficient_count;
  for (size_t i = 0; i < 9; i++) same &= a->matrix[i] == b->matrix[i];
  for (size_t i = 0; i < a->coefficient_count; i++)
    same &= a->coefficients[i] == b->coefficients[i];
  return same;
}

/* Keeps the first that is calibrated: a driver sends zeros until it has loaded its calibration. */
static bool visit_lens(const tk_message *message, void *context, tk_diagnostics *d) {
  (void)d;
  lens_reader *r = context;
  if (r->kept.lens.matrix[0] == 0) {
    r->kept = *message;
    cursor_copy(message->format, r->model, sizeof r->model);
  } else if (!r->first_change && !same_lens(&r->kept.lens, &message->lens)) {
    r->first_change = message->number;
  }
  return true;
}

/* CameraInfo describes the whole sensor, of which the images may be a binned region (REP 104). */
static void fit_to_images(const char *source, tk_message *m, tk_diagnostics *d) {
  const uint32_t size[2] = {m->width, m->height};
  uint32_t *own_size[2] = {&m->width, &m->height};
  bool changed = false;
  for (int axis = 0; axis < 2; axis++) {
    const uint32_t binning = m->binning[axis] ? m->binning[axis] : 1;
    const uint32_t offset = m->region[axis];
    const uint32_t extent = m->region[3 - axis] ? m->region[3 - axis] : size[axis];
    *own_size[axis] = extent / binning;
    if (binning == 1 && offset == 0) continue;
    double *row = m->lens.matrix + 3 * axis;
    row[axis] /= binning;
    row[2] = (row[2] - offset + 0.5) / binning - 0.5;
    changed = true;
  }
  if (!changed) return;
  diagnostics_warn(d, "%s: with its binning and region of interest, the images are %u x %u", source,
                   m->width, m->height);
}

bool bag_read_camera(const tk_bag_address *bag, tk_camera *camera, tk_diagnostics *d) {
  lens_reader r = {0};
  if (!topic_read(bag, CONTENT_CAMERA, visit_lens, &r, d)) return false;
  if (r.first_change) {
    diagnostics_warn(d, "%s: the lens changes at message %zu; that of message %zu is used",
                     bag->text, r.first_change, r.kept.number);
  }
  fit_to_images(bag->text, &r.kept, d);
  if (r.kept.width > INT_MAX || r.kept.height > INT_MAX) {
    return FAIL_INPUT(d, "%s: no image is %u x %u", bag->text, r.kept.width, r.kept.height);
  }
  *camera = (tk_camera){.T_imu_cam.q = {0, 0, 0, 1}};
  if (r.kept.width && r.kept.height) {
    camera->width = (int)r.kept.width;
    camera->height = (int)r.kept.height;
  }
  r.kept.lens.distortion_model = r.model;
  return lens_from_camera_info(bag->text, &r.kept.lens, camera, d);
}

typedef struct image_reader {
  tk_image_visitor *visit;
  void *context;
} image_reader;

static bool visit_image(const tk_message *m, void *context, tk_diagnostics *d) {
  const image_reader *r = context;
  char encoding[BAG_NAME_SIZE];
  cursor_copy(m->format, encoding, sizeof encoding);
  const tk_bag_image image = {m->number,     m->t_ns,    m->unstamped, m->compressed,
                              encoding,      m->width,   m->height,    m->row_bytes,
                              m->big_endian, m->data.at, m->data.left};
  return r->visit(&image, r->context, d);
}

bool bag_read_images(const tk_bag_address *bag, tk_image_visitor *visit, void *context,
                     tk_diagnostics *d) {
  image_reader r = {visit, context};
  return topic_read(bag, CONTENT_IMAGES, visit_image, &r, d);
}
