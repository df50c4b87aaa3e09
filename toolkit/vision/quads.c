#include "toolkit/vision/quads.h"

#include <apriltag/apriltag.h>
#include <apriltag/tagCircle21h7.h>
#include <apriltag/tagCircle49h12.h>
#include <apriltag/tagCustom48h12.h>
#include <apriltag/tagStandard41h12.h>
#include <apriltag/tagStandard52h13.h>
#include <math.h>
#include <stdlib.h>

#include "toolkit/base/array.h"
#include "toolkit/vision/filters.h"

enum {
  MIN_SIDE_PX = 16,        /* No smaller image holds two tags. */
  COARSEST_PIXELS = 50000, /* A grid that fills a third of such an image still shows quads. */
  MAX_ENLARGED_PIXELS = 10000000, /* More would take libapriltag seconds, and a gigabyte. */
  CLEAR_CONTRAST = 30,            /* Of 255. A well exposed grid has several times as much. */
  FAINT_CONTRAST = 8              /* Just above a camera's noise. */
};

int quad_passes(const tk_image *image, tk_pass passes[MAX_PASSES]) {
  const int side = image->width < image->height ? image->width : image->height;
  if (side < MIN_SIDE_PX) return 0;
  int count = 0;
  int shrink = 1;
  while (PIXEL_COUNT(image) / (size_t)(4 * shrink * shrink) >= COARSEST_PIXELS &&
         side / (2 * shrink) >= MIN_SIDE_PX) {
    shrink *= 2;
  }
  const int coarsest = shrink;
  for (; shrink >= 1; shrink /= 2) passes[count++] = (tk_pass){shrink, 1, 1, CLEAR_CONTRAST};
  for (shrink = coarsest; shrink >= 1; shrink /= 2) {
    passes[count++] = (tk_pass){shrink, 1, 2, FAINT_CONTRAST};
  }
  if (4 * PIXEL_COUNT(image) <= MAX_ENLARGED_PIXELS &&
      2 * (image->width + image->height - side) <= TK_MAX_IMAGE_SIDE) {
    passes[count++] = (tk_pass){1, 2, 2, CLEAR_CONTRAST};
  }
  return count;
}

/* The caller destroys the detections. libapriltag does not write to the image with these settings.
 */
static zarray_t *detect(const tk_image *image, apriltag_family_t *family, int min_contrast) {
  apriltag_detector_t *detector = apriltag_detector_create();
  apriltag_detector_add_family_bits(detector, family, 0);
  detector->quad_decimate = 1;
  detector->refine_edges = false;
  detector->qtp.min_white_black_diff = min_contrast;
  image_u8_t view = {image->width, image->height, image->width, image->pixels};
  zarray_t *detections = apriltag_detector_detect(detector, &view);
  apriltag_detector_destroy(detector);
  return detections;
}

/* libapriltag reports only the quads that it can decode, and would have to decode them in the
 * prepared image, where thin bits are lost. So it is given a family that has every code. */
static zarray_t *detect_any_code(const tk_image *image, int min_contrast) {
  uint64_t codes[16];
  for (size_t i = 0; i < COUNT_OF(codes); i++) codes[i] = i;
  apriltag_family_t family = {.ncodes = COUNT_OF(codes),
                              .codes = codes,
                              .width_at_border = 6,
                              .total_width = 8,
                              .nbits = 4,
                              .bit_x = (uint32_t[]){2, 3, 3, 2},
                              .bit_y = (uint32_t[]){2, 2, 3, 3},
                              .name = (char[]){"any"}};
  return detect(image, &family, min_contrast);
}

/* Moves each edge out by what the growth of white took, and returns to the image's own pixels. */
static tk_quad restore(const apriltag_detection_t *detection, const tk_pass *pass) {
  tk_quad quad;
  for (int k = 0; k < 4; k++) {
    const double *corner = detection->p[k];
    double away[2][2];
    for (int edge = 0; edge < 2; edge++) {
      const double *other = detection->p[(k + 1 + 2 * edge) % 4];
      const double length = hypot(corner[0] - other[0], corner[1] - other[1]);
      for (int i = 0; i < 2; i++) away[edge][i] = (corner[i] - other[i]) / length;
    }
    const double sine = fabs(away[0][0] * away[1][1] - away[0][1] * away[1][0]);
    for (int i = 0; i < 2; i++) {
      /* libapriltag has (0, 0) at the first pixel's outer corner. */
      const double outwards = (away[0][i] + away[1][i]) / sine;
      const double prepared = corner[i] + pass->growth * (1 + outwards) / 2;
      quad.corners[k][i] = prepared * pass->shrink / pass->enlarge - 0.5;
    }
  }
  return quad;
}

bool quads_find(const tk_image *image, const tk_pass *pass, tk_quads *quads) {
  *quads = (tk_quads){0};
  tk_image prepared;
  if (!(pass->enlarge > 1 ? image_enlarge(image, pass->enlarge, &prepared)
                          : image_shrink(image, pass->shrink, &prepared))) {
    return false;
  }
  for (int i = 0; i < pass->growth; i++) image_grow_white(&prepared);
  zarray_t *detections = detect_any_code(&prepared, pass->min_contrast);
  image_free(&prepared);
  quads->items = malloc(((size_t)zarray_size(detections) + 1) * sizeof *quads->items);
  for (; quads->items && quads->count < zarray_size(detections); quads->count++) {
    const apriltag_detection_t *detection = NULL;
    zarray_get(detections, quads->count, &detection);
    quads->items[quads->count] = restore(detection, pass);
  }
  apriltag_detections_destroy(detections);
  return quads->items;
}

const char *find_newer_family(const tk_image *image) {
  static const struct {
    const char *name;
    apriltag_family_t *(*create)(void);
    void (*destroy)(apriltag_family_t *);
  } families[] = {{"tagStandard41h12", tagStandard41h12_create, tagStandard41h12_destroy},
                  {"tagStandard52h13", tagStandard52h13_create, tagStandard52h13_destroy},
                  {"tagCustom48h12", tagCustom48h12_create, tagCustom48h12_destroy},
                  {"tagCircle49h12", tagCircle49h12_create, tagCircle49h12_destroy},
                  {"tagCircle21h7", tagCircle21h7_create, tagCircle21h7_destroy}};
  if (image->width < MIN_SIDE_PX || image->height < MIN_SIDE_PX) return NULL;
  for (size_t i = 0; i < COUNT_OF(families); i++) {
    apriltag_family_t *family = families[i].create();
    zarray_t *detections = detect(image, family, CLEAR_CONTRAST);
    const int count = zarray_size(detections);
    apriltag_detections_destroy(detections);
    families[i].destroy(family);
    if (count > 1) return families[i].name; /* One may be chance. */
  }
  return NULL;
}
