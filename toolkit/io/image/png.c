/* PNG, by libpng. It reports a failure by a long jump. */
#include <png.h>
#include <string.h>
#include <zlib.h>

#include "toolkit/io/image/decoders.h"

typedef struct reader {
  tk_decoding *job;
  size_t position;
  tk_diagnostics *d;
} reader;

static void read_bytes(png_structp png, png_bytep bytes, size_t count) {
  reader *in = png_get_io_ptr(png);
  if (count > in->job->size - in->position) png_error(png, "it is cut off");
  memcpy(bytes, in->job->bytes + in->position, count);
  in->position += count;
}

static void fail(png_structp png, png_const_charp message) {
  const reader *in = png_get_error_ptr(png);
  if (in) diagnostics_fail(in->d, TK_BAD_INPUT, "%s: a damaged PNG: %s", in->job->name, message);
  png_longjmp(png, 1);
}

static void ignore_warning(png_structp png, png_const_charp message) {
  (void)png;
  (void)message;
}

/* PNG stores the high byte first. */
static void use_native_byte_order(png_structp png) {
  const uint16_t one = 1;
  if (*(const uint8_t *)&one) png_set_swap(png);
}

/* Asks for one channel of 8 or 16 bits. */
static void ask_for_grey(png_structp png, png_infop info, bool keeps_values) {
  const int type = png_get_color_type(png, info);
  if (keeps_values) {
    png_set_packing(png);
  } else {
    png_set_expand(png);
  }
  if ((type & PNG_COLOR_MASK_COLOR) && !(keeps_values && type == PNG_COLOR_TYPE_PALETTE)) {
    png_set_rgb_to_gray(png, PNG_ERROR_ACTION_NONE, 0.299, 0.587); /* As in luma(). */
  }
  png_set_strip_alpha(png);
  use_native_byte_order(png);
}

static bool read_pixels(png_structp png, png_infop info, tk_decoding *job, tk_diagnostics *d) {
  /* The size is ours to judge. Chunks such as gamma must not change the values. */
  png_set_user_limits(png, PNG_UINT_31_MAX, PNG_UINT_31_MAX);
  png_set_keep_unknown_chunks(png, PNG_HANDLE_CHUNK_NEVER, NULL, -1);
  png_read_info(png, info);
  const size_t width = png_get_image_width(png, info);
  const size_t height = png_get_image_height(png, info);
  const bool is_wide = png_get_bit_depth(png, info) == 16;
  if (!decoding_allocate(job, width, height, is_wide, d)) return false;

  ask_for_grey(png, info, job->keeps_values);
  const int passes = png_set_interlace_handling(png);
  png_read_update_info(png, info);
  const size_t row_size = is_wide ? 2 * width : width;
  if (png_get_rowbytes(png, info) != row_size) png_error(png, "its pixels have an unknown layout");
  uint8_t *pixels = is_wide ? (uint8_t *)job->wide.pixels : job->narrow.pixels;
  for (int pass = 0; pass < passes; pass++) {
    for (size_t row = 0; row < height; row++) png_read_row(png, pixels + row * row_size, NULL);
  }
  job->has_colour = png_get_rgb_to_gray_status(png);
  return true;
}

static bool try_to_read(png_structp png, png_infop info, reader *in) {
  if (setjmp(png_jmpbuf(png))) return false;
  png_set_read_fn(png, in, read_bytes);
  return read_pixels(png, info, in->job, in->d);
}

bool decode_png(tk_decoding *job, tk_diagnostics *d) {
  reader in = {job, 0, d};
  png_structp png = png_create_read_struct(PNG_LIBPNG_VER_STRING, &in, fail, ignore_warning);
  png_infop info = png_create_info_struct(png);
  const bool ok = info ? try_to_read(png, info, &in) : FAIL_MEMORY(d);
  png_destroy_read_struct(&png, &info, NULL);
  return ok;
}

typedef struct raster {
  int width;
  int height;
  int bits;
  int type;
  const void *pixels;
} raster;

static bool try_to_write(png_structp png, png_infop info, FILE *stream, const raster *image) {
  if (setjmp(png_jmpbuf(png))) return false;
  png_init_io(png, stream);
  png_set_IHDR(png, info, (png_uint_32)image->width, (png_uint_32)image->height, image->bits,
               image->type, PNG_INTERLACE_NONE, PNG_COMPRESSION_TYPE_DEFAULT,
               PNG_FILTER_TYPE_DEFAULT);
  /* A camera's noise leaves nothing for a slower search to find. */
  png_set_filter(png, PNG_FILTER_TYPE_DEFAULT, PNG_FILTER_SUB);
  png_set_compression_strategy(png, Z_RLE);
  png_write_info(png, info);
  use_native_byte_order(png);
  const size_t row_size = png_get_rowbytes(png, info);
  for (size_t row = 0; row < (size_t)image->height; row++) {
    png_write_row(png, (const uint8_t *)image->pixels + row * row_size);
  }
  png_write_end(png, NULL);
  return true;
}

static bool write_png(FILE *stream, raster image) {
  png_structp png = png_create_write_struct(PNG_LIBPNG_VER_STRING, NULL, fail, ignore_warning);
  png_infop info = png_create_info_struct(png);
  const bool ok = info && try_to_write(png, info, stream, &image);
  png_destroy_write_struct(&png, &info);
  return ok;
}

bool image_write_png(FILE *stream, const tk_image *image) {
  return write_png(stream,
                   (raster){image->width, image->height, 8, PNG_COLOR_TYPE_GRAY, image->pixels});
}

bool image16_write_png(FILE *stream, const tk_image16 *image) {
  return write_png(stream,
                   (raster){image->width, image->height, 16, PNG_COLOR_TYPE_GRAY, image->pixels});
}

bool colour_image_write_png(FILE *stream, const tk_colour_image *image) {
  return write_png(stream,
                   (raster){image->width, image->height, 8, PNG_COLOR_TYPE_RGB, image->pixels});
}
