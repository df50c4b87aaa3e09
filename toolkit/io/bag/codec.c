#include "toolkit/io/bag/codec.h"

#include <bzlib.h>
#include <limits.h>
#include <lz4frame.h>
#include <stdlib.h>
#include <zstd.h>

#include "toolkit/base/array.h"

struct tk_codec {
  tk_compression compression;
  bool finished;
  bz_stream bz2;
  LZ4F_dctx *lz4;
  ZSTD_DCtx *zstd;
};

bool compression_find(tk_cursor name, tk_compression *compression) {
  static const char *const names[] = {"none", "bz2", "lz4", "zstd"};
  for (size_t i = 0; i < COUNT_OF(names); i++) {
    *compression = (tk_compression)i;
    if (name.left == 0 || cursor_is(name, names[i])) return true;
  }
  return false;
}

bool codec_start(tk_codec **codec, tk_compression compression) {
  if (!*codec) *codec = calloc(1, sizeof **codec);
  tk_codec *c = *codec;
  if (!c) return false;
  c->compression = compression;
  c->finished = true;
  switch (compression) {
    case COMPRESSION_NONE:
      break;
    case COMPRESSION_BZ2:
      BZ2_bzDecompressEnd(&c->bz2);
      c->finished = false;
      return BZ2_bzDecompressInit(&c->bz2, 0, 0) == BZ_OK;
    case COMPRESSION_LZ4:
      if (!c->lz4) return !LZ4F_isError(LZ4F_createDecompressionContext(&c->lz4, LZ4F_VERSION));
      LZ4F_resetDecompressionContext(c->lz4);
      break;
    case COMPRESSION_ZSTD:
      if (!c->zstd) c->zstd = ZSTD_createDCtx();
      return c->zstd && !ZSTD_isError(ZSTD_DCtx_reset(c->zstd, ZSTD_reset_session_only));
  }
  return true;
}

/* Each takes the sizes that are there, and leaves those that it used. */

static bool unpack_bz2(tk_codec *c, const uint8_t *in, size_t *used, uint8_t *out, size_t *size) {
  const unsigned offered = *used < UINT_MAX ? (unsigned)*used : UINT_MAX;
  const unsigned room = *size < UINT_MAX ? (unsigned)*size : UINT_MAX;
  c->bz2.next_in = (char *)in;
  c->bz2.avail_in = offered;
  c->bz2.next_out = (char *)out;
  c->bz2.avail_out = room;
  const int status = c->finished ? BZ_STREAM_END : BZ2_bzDecompress(&c->bz2);
  *used = offered - c->bz2.avail_in;
  *size = room - c->bz2.avail_out;
  c->finished = status == BZ_STREAM_END;
  return c->finished || status == BZ_OK;
}

static bool unpack_lz4(tk_codec *c, const uint8_t *in, size_t *used, uint8_t *out, size_t *size) {
  const size_t expected = LZ4F_decompress(c->lz4, out, size, in, used, NULL);
  if (*used || *size) c->finished = expected == 0;
  return !LZ4F_isError(expected);
}

static bool unpack_zstd(tk_codec *c, const uint8_t *in, size_t *used, uint8_t *out, size_t *size) {
  ZSTD_inBuffer input = {in, *used, 0};
  ZSTD_outBuffer output = {out, *size, 0};
  const size_t expected = ZSTD_decompressStream(c->zstd, &output, &input);
  *used = input.pos;
  *size = output.pos;
  if (*used || *size) c->finished = expected == 0;
  return !ZSTD_isError(expected);
}

bool codec_unpack(tk_codec *codec, tk_cursor *in, uint8_t *out, size_t *size) {
  size_t used = in->left;
  bool ok = true;
  switch (codec->compression) {
    case COMPRESSION_NONE:
      used = *size = used < *size ? used : *size;
      if (used) memcpy(out, in->at, used);
      break;
    case COMPRESSION_BZ2:
      ok = unpack_bz2(codec, in->at, &used, out, size);
      break;
    case COMPRESSION_LZ4:
      ok = unpack_lz4(codec, in->at, &used, out, size);
      break;
    case COMPRESSION_ZSTD:
      ok = unpack_zstd(codec, in->at, &used, out, size);
      break;
  }
  cursor_take(in, used);
  return ok;
}

bool codec_is_finished(const tk_codec *codec) { return codec->finished; }

void codec_free(tk_codec *codec) {
  if (!codec) return;
  BZ2_bzDecompressEnd(&codec->bz2);
  LZ4F_freeDecompressionContext(codec->lz4);
  ZSTD_freeDCtx(codec->zstd);
  free(codec);
}
