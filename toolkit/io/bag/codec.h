/* bzip2, LZ4 and Zstandard behind one call that unpacks a piece at a time. */
#ifndef CTSPLINE_TOOLKIT_IO_BAG_CODEC_H
#define CTSPLINE_TOOLKIT_IO_BAG_CODEC_H

#include "toolkit/io/bag/cursor.h"

#define ZSTD_FRAME_MAGIC "\x28\xb5\x2f\xfd"

typedef enum tk_compression {
  COMPRESSION_NONE,
  COMPRESSION_BZ2,
  COMPRESSION_LZ4,
  COMPRESSION_ZSTD
} tk_compression;

/** By the name that ROS 1 or MCAP gives it. False if it is none of these. */
bool compression_find(tk_cursor name, tk_compression *compression);

typedef struct tk_codec tk_codec;

/** Makes `*codec`, or reuses it, for new data. False when out of memory. */
bool codec_start(tk_codec **codec, tk_compression compression);

/** Unpacks from `in`, which it advances, into at most `*size` bytes, and sets `*size` to their
 *  count. False if the data are damaged. */
bool codec_unpack(tk_codec *codec, tk_cursor *in, uint8_t *out, size_t *size);

/** Whether the data may end here. */
bool codec_is_finished(const tk_codec *codec);

/** Takes NULL. */
void codec_free(tk_codec *codec);

#endif
