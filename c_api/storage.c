/* The spline file of docs/spline-format.md: little-endian words of 8 bytes throughout. */
#include "ctspline/storage.h"

#include <stdlib.h>
#include <string.h>

#include "cost_functions/blocks.h"
#include "cost_functions/error.h"

#define MAGIC UINT64_C(0x454E494C50535443) /* "CTSPLINE" */

enum { FORMAT_VERSION = 1, WORD_BYTES = 8, FIRST_CAPACITY = 1024 };

enum {
  AT_MAGIC,
  AT_VERSION,
  AT_KIND,
  AT_ORDER,
  AT_DIMENSION,
  AT_KNOT_COUNT,
  AT_START,
  AT_SPACING,
  HEADER_WORDS
};

_Static_assert(sizeof(double) == WORD_BYTES, "a double must be IEEE 754 binary64");
_Static_assert(CTS_KIND_SPLIT == 0 && CTS_KIND_SE3 == 1 && CTS_KIND_AXIS_ANGLE == 2 &&
                   CTS_KIND_SO3 == 3 && CTS_KIND_VECTOR == 4,
               "files hold these numbers");

/* A stream, and the CRC-32 of the bytes that have passed. */
typedef struct channel {
  FILE *stream;
  uint32_t crc;
} channel;

static void update_crc(channel *file, const unsigned char bytes[WORD_BYTES]) {
  uint32_t crc = ~file->crc;
  for (int i = 0; i < WORD_BYTES; ++i) {
    crc ^= bytes[i];
    for (int bit = 0; bit < 8; ++bit) crc = (crc >> 1) ^ (crc & 1 ? 0xEDB88320 : 0);
  }
  file->crc = ~crc;
}

static int rotation_size(cts_kind kind) {
  if (kind == CTS_KIND_VECTOR) return 0;
  return kind == CTS_KIND_AXIS_ANGLE ? 3 : 4;
}

static size_t knot_size(const cts_spline_info *info) {
  return (size_t)rotation_size(info->kind) + (size_t)info->dimension;
}

static size_t time_count(const cts_spline_info *info) {
  return info->spacing_ns ? 0 : info->knot_count + (size_t)info->order - 2;
}

/* Where a knot keeps the number that the file has in this place. */
static double *knot_entry(const cts_spline *spline, cts_kind kind, size_t index, size_t place) {
  const cts_pose_blocks knot = cts_spline_knot(spline, index);
  const size_t size = (size_t)rotation_size(kind);
  if (place >= size) return &cts_position_of(knot)[place - size];
  return &cts_rotation_of(knot)[size == 4 && knot.layout.wxyz ? (place + 1) % 4 : place];
}

static cts_status check_knots(const cts_spline *spline, cts_error *error) {
  const cts_spline_info info = cts_spline_describe(spline);
  for (size_t i = 0; i < info.knot_count; ++i) {
    double values[CTS_MAX_DIMENSION] = {0};
    for (size_t k = 0; k < knot_size(&info); ++k) values[k] = *knot_entry(spline, info.kind, i, k);
    if (cts_check_finite(values, knot_size(&info), "", NULL) != CTS_OK) {
      return CTS_INVALID(error, "knot %zu is not finite", i);
    }
    if (rotation_size(info.kind) == 4 && cts_check_quaternion(values, "", NULL) != CTS_OK) {
      return CTS_INVALID(error, "the quaternion of knot %zu is no rotation", i);
    }
  }
  return CTS_OK;
}

static void put_word(channel *file, uint64_t word) {
  unsigned char bytes[WORD_BYTES];
  for (int i = 0; i < WORD_BYTES; ++i) bytes[i] = (unsigned char)(word >> (8 * i));
  update_crc(file, bytes);
  fwrite(bytes, 1, sizeof bytes, file->stream);
}

cts_status cts_spline_save(const cts_spline *spline, FILE *stream, cts_error *error) {
  CTS_TRY(cts_check_given(spline, "the spline", error));
  CTS_TRY(cts_check_given(stream, "the stream", error));
  CTS_TRY(check_knots(spline, error));
  const cts_spline_info info = cts_spline_describe(spline);
  const uint64_t header[HEADER_WORDS] = {[AT_MAGIC] = MAGIC,
                                         [AT_VERSION] = FORMAT_VERSION,
                                         [AT_KIND] = (uint64_t)info.kind,
                                         [AT_ORDER] = (uint64_t)info.order,
                                         [AT_DIMENSION] = (uint64_t)info.dimension,
                                         [AT_KNOT_COUNT] = info.knot_count,
                                         [AT_START] = (uint64_t)info.start_ns,
                                         [AT_SPACING] = (uint64_t)info.spacing_ns};
  channel file = {stream, 0};
  for (int i = 0; i < HEADER_WORDS; ++i) put_word(&file, header[i]);
  for (size_t i = 0; i < time_count(&info); ++i) put_word(&file, (uint64_t)info.times_ns[i]);
  for (size_t i = 0; i < info.knot_count; ++i) {
    for (size_t k = 0; k < knot_size(&info); ++k) {
      uint64_t word = 0;
      memcpy(&word, knot_entry(spline, info.kind, i, k), sizeof word);
      put_word(&file, word);
    }
  }
  put_word(&file, file.crc);
  if (fflush(stream) == 0 && !ferror(stream)) return CTS_OK;
  return CTS_FAIL(error, CTS_FAILED, "the stream did not take the whole spline");
}

static cts_status get_word(channel *file, uint64_t *word, cts_error *error) {
  unsigned char bytes[WORD_BYTES];
  if (fread(bytes, 1, sizeof bytes, file->stream) != sizeof bytes) {
    if (ferror(file->stream)) return CTS_FAIL(error, CTS_FAILED, "the stream cannot be read");
    return CTS_INVALID(error, "the spline file is cut off");
  }
  update_crc(file, bytes);
  *word = 0;
  for (int i = 0; i < WORD_BYTES; ++i) *word |= (uint64_t)bytes[i] << (8 * i);
  return CTS_OK;
}

static bool header_is_possible(const uint64_t header[HEADER_WORDS]) {
  const uint64_t kind = header[AT_KIND], order = header[AT_ORDER];
  const uint64_t dimension = header[AT_DIMENSION], count = header[AT_KNOT_COUNT];
  const bool dimension_fits = kind == CTS_KIND_VECTOR
                                  ? dimension >= 1 && dimension <= CTS_MAX_DIMENSION
                                  : dimension == (kind == CTS_KIND_SO3 ? 0 : 3);
  return kind <= CTS_KIND_VECTOR && dimension_fits && order >= CTS_MIN_ORDER &&
         order <= CTS_MAX_ORDER && count >= order && count <= CTS_MAX_KNOTS &&
         header[AT_SPACING] <= INT64_MAX;
}

static cts_status get_header(channel *file, cts_spline_info *info, cts_error *error) {
  uint64_t header[HEADER_WORDS] = {0};
  CTS_TRY(get_word(file, &header[AT_MAGIC], error));
  if (header[AT_MAGIC] != MAGIC) return CTS_INVALID(error, "this is no spline file");
  CTS_TRY(get_word(file, &header[AT_VERSION], error));
  if (header[AT_VERSION] != FORMAT_VERSION) {
    return CTS_FAIL(error, CTS_UNSUPPORTED,
                    "the spline file has version %llu; this library reads %d",
                    (unsigned long long)header[AT_VERSION], FORMAT_VERSION);
  }
  for (int i = AT_KIND; i < HEADER_WORDS; ++i) CTS_TRY(get_word(file, &header[i], error));
  if (!header_is_possible(header)) {
    return CTS_INVALID(error, "the spline file is damaged: its header describes no spline");
  }
  *info = (cts_spline_info){.kind = (cts_kind)header[AT_KIND],
                            .order = (int)header[AT_ORDER],
                            .dimension = (int)header[AT_DIMENSION],
                            .knot_count = (size_t)header[AT_KNOT_COUNT],
                            .spacing_ns = (int64_t)header[AT_SPACING]};
  memcpy(&info->start_ns, &header[AT_START], sizeof info->start_ns);
  return CTS_OK;
}

/* The times and the knots. `words` grows only as they arrive, and is the caller's to free. */
static cts_status get_body(channel *file, size_t count, uint64_t **words, cts_error *error) {
  size_t capacity = FIRST_CAPACITY;
  *words = malloc(capacity * WORD_BYTES);
  if (!*words) return CTS_NO_MEMORY(error);
  for (size_t i = 0; i < count; ++i) {
    if (i == capacity) {
      capacity *= 2;
      void *moved =
          capacity > SIZE_MAX / WORD_BYTES ? NULL : realloc(*words, capacity * WORD_BYTES);
      if (!moved) return CTS_NO_MEMORY(error);
      *words = moved;
    }
    CTS_TRY(get_word(file, &(*words)[i], error));
  }
  const uint32_t computed = file->crc;
  uint64_t stated = 0;
  CTS_TRY(get_word(file, &stated, error));
  if (stated == computed) return CTS_OK;
  return CTS_INVALID(error, "the spline file is damaged: its checksum does not match");
}

/* `spline` is the caller's to destroy, also on failure. */
static cts_status assemble(const cts_spline_info *info, const uint64_t *words, cts_spline **spline,
                           cts_error *error) {
  const bool uniform = info->spacing_ns != 0;
  const cts_spline_options options = {
      .kind = info->kind,
      .order = info->order,
      .dimension = info->kind == CTS_KIND_VECTOR ? info->dimension : 0,
      .start_ns = uniform ? info->start_ns : 0,
      .spacing_ns = info->spacing_ns,
      .knot_count = info->knot_count,
      .times_ns = uniform ? NULL : (const int64_t *)words};
  CTS_TRY(cts_spline_create(&options, spline, error));
  if (cts_spline_describe(*spline).start_ns != info->start_ns) {
    return CTS_INVALID(error, "the spline file is damaged: its start and its times disagree");
  }
  const uint64_t *word = words + time_count(info);
  for (size_t i = 0; i < info->knot_count; ++i) {
    for (size_t k = 0; k < knot_size(info); ++k) {
      memcpy(knot_entry(*spline, info->kind, i, k), word++, WORD_BYTES);
    }
  }
  return check_knots(*spline, error);
}

cts_status cts_spline_load(FILE *stream, cts_spline **spline, cts_error *error) {
  CTS_TRY(cts_check_given(stream, "the stream", error));
  CTS_TRY(cts_check_given(spline, "the place for the spline", error));
  channel file = {stream, 0};
  cts_spline_info info;
  CTS_TRY(get_header(&file, &info, error));
  uint64_t *words = NULL;
  cts_spline *loaded = NULL;
  cts_status status =
      get_body(&file, time_count(&info) + info.knot_count * knot_size(&info), &words, error);
  if (status == CTS_OK) status = assemble(&info, words, &loaded, error);
  free(words);
  if (status == CTS_OK) {
    *spline = loaded;
  } else {
    cts_spline_destroy(loaded);
  }
  return status;
}
