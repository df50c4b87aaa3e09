/* What image_file.c asks of the decoder of each format. */
#ifndef CTSPLINE_TOOLKIT_IO_IMAGE_DECODERS_H
#define CTSPLINE_TOOLKIT_IO_IMAGE_DECODERS_H

#include "toolkit/io/image/image_file.h"

typedef struct tk_decoding {
  const char *name;
  const uint8_t *bytes;
  size_t size;
  bool keeps_values; /**< A palette's indices are wanted, and not its colours. */

  /* The decoder allocates one of these two. The caller frees it, after a failure too. */
  tk_image narrow;
  tk_image16 wide;
  bool has_colour; /**< Some pixel was not grey. */
} tk_decoding;

bool decode_png(tk_decoding *job, tk_diagnostics *d);
bool decode_jpeg(tk_decoding *job, tk_diagnostics *d);
bool decode_pnm(tk_decoding *job, tk_diagnostics *d);

/** Checks the size that a header claims, and allocates the image. */
bool decoding_allocate(tk_decoding *job, uint64_t width, uint64_t height, bool is_wide,
                       tk_diagnostics *d);

#endif
