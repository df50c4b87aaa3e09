/* Image files. PNG, JPEG, PGM and PPM are read, and are known by their content. PNG is written.
 * A file that is damaged or claims an absurd size is refused by name, and leaves a zeroed image.
 * Several threads may call these at once, each with its own diagnostics. */
#ifndef CTSPLINE_TOOLKIT_IO_IMAGE_IMAGE_FILE_H
#define CTSPLINE_TOOLKIT_IO_IMAGE_IMAGE_FILE_H

#include <stdio.h>

#include "toolkit/data/image.h"
#include "toolkit/io/diagnostics.h"

/** Reads brightness: colour becomes grey, and 16 bits become 8 by image_from_16_bits. A JPEG's
 *  orientation tag is ignored, so that pixels stay where the sensor has them. */
bool image_read(const char *path, tk_image *image, tk_diagnostics *d);

/** The same, from a file's bytes. `name` is for messages. */
bool image_decode(const char *name, const uint8_t *bytes, size_t size, tk_image *image,
                  tk_diagnostics *d);

/** Reads depths or labels as they are stored, in up to 16 bits. An image with a palette gives its
 *  indices. One in colour is refused, and so is JPEG, which alters values. */
bool image16_read(const char *path, tk_image16 *image, tk_diagnostics *d);

/** Refuses a size that no camera has. Call it before allocating what a header claims. */
bool image_check_size(const char *name, uint64_t width, uint64_t height, tk_diagnostics *d);

/* Each is false if it cannot go on, as a tk_output_file's `write` is. */
bool image_write_png(FILE *stream, const tk_image *image);
bool image16_write_png(FILE *stream, const tk_image16 *image);
bool colour_image_write_png(FILE *stream, const tk_colour_image *image);

/** Writes a PNG file, whole or not at all. */
bool colour_image_write(const char *path, const tk_colour_image *image, tk_diagnostics *d);

#endif
