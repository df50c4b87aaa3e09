#include "toolkit/io/image/image_file.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "toolkit/io/image/decoders.h"
#include "toolkit/io/output_files.h"
#include "toolkit/io/text_file.h"

/* The largest image that is allowed, in 16-bit grey and uncompressed, is half of this. */
enum { MAX_FILE_MEGABYTES = 1024 };

bool image_check_size(const char *name, uint64_t width, uint64_t height, tk_diagnostics *d) {
  if (width > 0 && height > 0 && width <= TK_MAX_IMAGE_SIDE && height <= TK_MAX_IMAGE_SIDE &&
      width * height <= TK_MAX_IMAGE_PIXELS) {
    return true;
  }
  return FAIL_INPUT(d,
                    "%s: the header claims %" PRIu64 " x %" PRIu64
                    " pixels, but an image has 1 to %d a side and at most %d million in all",
                    name, width, height, TK_MAX_IMAGE_SIDE, TK_MAX_IMAGE_PIXELS / 1000000);
}

bool decoding_allocate(tk_decoding *job, uint64_t width, uint64_t height, bool is_wide,
                       tk_diagnostics *d) {
  if (!image_check_size(job->name, width, height, d)) return false;
  return (is_wide ? image16_allocate((int)width, (int)height, &job->wide)
                  : image_allocate((int)width, (int)height, &job->narrow)) ||
         FAIL_MEMORY(d);
}

static bool starts_with(const tk_decoding *job, const char *magic) {
  return job->size >= strlen(magic) && memcmp(job->bytes, magic, strlen(magic)) == 0;
}

static bool decode(tk_decoding *job, tk_diagnostics *d) {
  if (job->size == 0) return FAIL_INPUT(d, "%s: the file is empty", job->name);
  if (starts_with(job, "\x89PNG")) return decode_png(job, d);
  if (starts_with(job, "\xff\xd8")) {
    if (!job->keeps_values) return decode_jpeg(job, d);
    return FAIL_INPUT(d, "%s: JPEG alters values, so depths and labels need PNG or PGM", job->name);
  }
  if (starts_with(job, "P2") || starts_with(job, "P3") || starts_with(job, "P5") ||
      starts_with(job, "P6")) {
    return decode_pnm(job, d);
  }
  return FAIL_INPUT(d, "%s: not a PNG, JPEG, PGM or PPM image", job->name);
}

bool image_decode(const char *name, const uint8_t *bytes, size_t size, tk_image *image,
                  tk_diagnostics *d) {
  tk_decoding job = {.name = name, .bytes = bytes, .size = size};
  const bool ok = decode(&job, d) && (job.narrow.pixels ||
                                      image_from_16_bits(&job.wide, &job.narrow) || FAIL_MEMORY(d));
  image16_free(&job.wide);
  if (!ok) image_free(&job.narrow);
  *image = job.narrow;
  return ok;
}

bool image_read(const char *path, tk_image *image, tk_diagnostics *d) {
  uint8_t *bytes = NULL;
  size_t size = 0;
  *image = (tk_image){0};
  const bool ok = binary_file_read(path, MAX_FILE_MEGABYTES, &bytes, &size, d) &&
                  image_decode(path, bytes, size, image, d);
  free(bytes);
  return ok;
}

static bool keep_values(tk_decoding *job, tk_diagnostics *d) {
  if (job->has_colour) {
    return FAIL_INPUT(d, "%s: the image is in colour, but depths and labels are one number a pixel",
                      job->name);
  }
  if (!job->narrow.pixels) return true;
  if (!image16_allocate(job->narrow.width, job->narrow.height, &job->wide)) return FAIL_MEMORY(d);
  for (size_t i = 0; i < PIXEL_COUNT(&job->wide); i++) job->wide.pixels[i] = job->narrow.pixels[i];
  return true;
}

bool image16_read(const char *path, tk_image16 *image, tk_diagnostics *d) {
  uint8_t *bytes = NULL;
  tk_decoding job = {.name = path, .keeps_values = true};
  bool ok = binary_file_read(path, MAX_FILE_MEGABYTES, &bytes, &job.size, d);
  job.bytes = bytes;
  ok = ok && decode(&job, d) && keep_values(&job, d);
  free(bytes);
  image_free(&job.narrow);
  if (!ok) image16_free(&job.wide);
  *image = job.wide;
  return ok;
}

static bool write_colour(FILE *stream, const void *image) {
  return colour_image_write_png(stream, image);
}

bool colour_image_write(const char *path, const tk_colour_image *image, tk_diagnostics *d) {
  return output_file_write(path, write_colour, image, d);
}
