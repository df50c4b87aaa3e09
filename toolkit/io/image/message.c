#include "toolkit/io/image/message.h"

#include <strings.h>

#include "toolkit/base/array.h"
#include "toolkit/io/image/image_file.h"
#include "toolkit/vision/filters.h"

typedef struct encoding {
  const char *names; /* Each is followed by a space. */
  size_t sample_size;
  size_t samples;     /* A pixel. */
  size_t channels[3]; /* The samples that are red, green and blue; the same for grey. */
} encoding;

/* A planar YUV image begins with its brightness. OpenCV's names have its order of colours. */
static const encoding encodings[] = {
    {"mono8 8UC1 bayer_rggb8 bayer_bggr8 bayer_gbrg8 bayer_grbg8 nv12 nv21 nv24 ", 1, 1, {0}},
    {"mono16 16UC1 bayer_rggb16 bayer_bggr16 bayer_gbrg16 bayer_grbg16 ", 2, 1, {0}},
    {"rgb8 ", 1, 3, {0, 1, 2}},
    {"bgr8 8UC3 ", 1, 3, {2, 1, 0}},
    {"rgba8 ", 1, 4, {0, 1, 2}},
    {"bgra8 8UC4 ", 1, 4, {2, 1, 0}},
    {"rgb16 ", 2, 3, {0, 1, 2}},
    {"bgr16 16UC3 ", 2, 3, {2, 1, 0}},
    {"rgba16 ", 2, 4, {0, 1, 2}},
    {"bgra16 16UC4 ", 2, 4, {2, 1, 0}},
    {"yuv422 uyvy ", 1, 2, {1, 1, 1}},
    {"yuv422_yuy2 yuyv ", 1, 2, {0}}};

static const encoding *find_encoding(const char *name) {
  const size_t length = strlen(name);
  for (size_t i = 0; i < COUNT_OF(encodings); i++) {
    for (const char *word = encodings[i].names; *word; word = strchr(word, ' ') + 1) {
      if (!strncasecmp(word, name, length) && word[length] == ' ') return &encodings[i];
    }
  }
  return NULL;
}

static void convert_row(const encoding *e, const uint8_t *in, size_t width, uint8_t *out) {
  for (size_t x = 0; x < width; x++, in += e->samples) {
    out[x] = (uint8_t)luma(in[e->channels[0]], in[e->channels[1]], in[e->channels[2]]);
  }
}

static void convert_wide_row(const encoding *e, bool big_endian, const uint8_t *in, size_t width,
                             uint16_t *out) {
  for (size_t x = 0; x < width; x++, in += 2 * e->samples) {
    unsigned rgb[3];
    for (int k = 0; k < 3; k++) {
      rgb[k] = 256U * in[2 * e->channels[k] + !big_endian] + in[2 * e->channels[k] + big_endian];
    }
    out[x] = (uint16_t)luma(rgb[0], rgb[1], rgb[2]);
  }
}

static bool convert(const encoding *e, const tk_bag_image *m, tk_image *image) {
  const int width = (int)m->width;
  const int height = (int)m->height;
  if (e->sample_size == 1) {
    if (!image_allocate(width, height, image)) return false;
    for (size_t y = 0; y < m->height; y++) {
      convert_row(e, m->bytes + y * m->row_bytes, m->width, image->pixels + y * m->width);
    }
    return true;
  }
  tk_image16 wide;
  if (!image16_allocate(width, height, &wide)) return false;
  for (size_t y = 0; y < m->height; y++) {
    convert_wide_row(e, m->big_endian, m->bytes + y * m->row_bytes, m->width,
                     wide.pixels + y * m->width);
  }
  const bool ok = image_from_16_bits(&wide, image);
  image16_free(&wide);
  return ok;
}

static bool read_raw(const char *name, const tk_bag_image *m, tk_image *image, tk_diagnostics *d) {
  const encoding *e = find_encoding(m->encoding);
  if (!e) {
    return FAIL_INPUT(d, "%s: the encoding '%s' is not grey, colour, Bayer or YUV in 8 or 16 bits",
                      name, m->encoding);
  }
  if (!image_check_size(name, m->width, m->height, d)) return false;
  if (m->row_bytes < m->width * e->samples * e->sample_size || m->row_bytes > m->size / m->height) {
    return FAIL_INPUT(d, "%s has %zu bytes, in rows of %zu, for an image of %zu x %zu in %s", name,
                      m->size, m->row_bytes, m->width, m->height, m->encoding);
  }
  return convert(e, m, image) || FAIL_MEMORY(d);
}

bool image_of_message(const char *name, const tk_bag_image *message, tk_image *image,
                      tk_diagnostics *d) {
  *image = (tk_image){0};
  if (!(message->compressed ? image_decode(name, message->bytes, message->size, image, d)
                            : read_raw(name, message, image, d))) {
    return false;
  }
  /* Smoothing gives (red + 2 green + blue) / 4 at every pixel of any mosaic, and moves no edge. */
  if (strncasecmp(message->encoding, "bayer", strlen("bayer")) != 0 || image_smooth(image))
    return true;
  image_free(image);
  return FAIL_MEMORY(d);
}
