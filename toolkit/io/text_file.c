#include "toolkit/io/text_file.h"

#include <errno.h>
#include <iconv.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "toolkit/base/array.h"
#include "toolkit/io/bag/files.h"

/* Always followed by a NUL. */
typedef struct byte_string {
  char *data;
  size_t size;
} byte_string;

static bool read_stream(FILE *stream, const char *path, size_t max_megabytes, byte_string *bytes,
                        tk_diagnostics *d) {
  const size_t limit = max_megabytes << 20;
  struct stat status;
  const bool sized = fstat(fileno(stream), &status) == 0 && S_ISREG(status.st_mode);
  bool too_large = sized && (uint64_t)status.st_size > limit;

  /* One byte more than the file should have shows where it ends. */
  size_t capacity = sized ? (size_t)status.st_size + 1 : 1 << 16;
  while (!too_large) {
    char *larger = realloc(bytes->data, capacity + 1);
    if (!larger) return FAIL_MEMORY(d);
    bytes->data = larger;
    bytes->size += fread(larger + bytes->size, 1, capacity - bytes->size, stream);
    larger[bytes->size] = '\0';
    if (ferror(stream)) return FAIL_INPUT(d, "%s: %s", path, strerror(errno));
    if (bytes->size < capacity) return true;
    too_large = capacity > limit;
    capacity = 2 * capacity < limit ? 2 * capacity : limit + 1;
  }
  return FAIL_INPUT(d, "%s: the file is larger than the limit of %zu MiB", path, max_megabytes);
}

/* The encoding that a byte-order mark names, or that the zeros around ASCII give away. */
static const char *wide_encoding(const byte_string *bytes) {
  const char *b = bytes->data;
  if (bytes->size < 2) return NULL;
  if (bytes->size >= 4 && memcmp(b, "\xff\xfe\0\0", 4) == 0) return "UTF-32LE";
  if (bytes->size >= 4 && memcmp(b, "\0\0\xfe\xff", 4) == 0) return "UTF-32BE";
  if (memcmp(b, "\xff\xfe", 2) == 0) return "UTF-16LE";
  if (memcmp(b, "\xfe\xff", 2) == 0) return "UTF-16BE";
  if (bytes->size >= 4 && b[0] && !b[1] && b[2] && !b[3]) return "UTF-16LE";
  if (bytes->size >= 4 && !b[0] && b[1] && !b[2] && b[3]) return "UTF-16BE";
  return NULL;
}

static bool convert_to_utf8(const char *path, const char *encoding, byte_string *bytes,
                            tk_diagnostics *d) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if ((intptr_t)converter == -1) {
    return FAIL_INPUT(d, "%s: this system cannot decode %s; save it as UTF-8", path, encoding);
  }
  /* Two bytes of UTF-16 make at most three of UTF-8. */
  size_t room = bytes->size / 2 * 3;
  char *utf8 = malloc(room + 1);
  char *in = bytes->data;
  char *out = utf8;
  const bool converted = utf8 && iconv(converter, &in, &bytes->size, &out, &room) != (size_t)-1;
  iconv_close(converter);
  if (!utf8) return FAIL_MEMORY(d);
  *out = '\0';
  free(bytes->data);
  *bytes = (byte_string){utf8, (size_t)(out - utf8)};
  return converted || FAIL_INPUT(d, "%s: not valid %s; is the file cut off?", path, encoding);
}

static bool check_is_text(const char *path, const byte_string *bytes, tk_diagnostics *d) {
  if (strlen(bytes->data) == bytes->size) return true;
  const char *kind = "holds NUL bytes, so it is damaged or not text";
  if (strncmp(bytes->data, "\x1f\x8b", 2) == 0) kind = "is compressed; unpack it first";
  if (strncmp(bytes->data, "PK\3\4", 4) == 0) kind = "is a workbook or an archive, not text";
  const tk_cursor start = {(const uint8_t *)bytes->data, bytes->size, false};
  if (container_of(start) != CONTAINER_NONE && container_of(start) != CONTAINER_ZSTD) {
    kind = "is a bag, which cannot be read from a pipe, nor for this option";
  }
  return FAIL_INPUT(d, "%s: the file %s", path, kind);
}

/* What editors and spreadsheets write, and what it stands for. The first match counts. */
static const struct {
  const char *written;
  char meant; /* Nothing, if 0. */
} stand_ins[] = {
    {"\r\n", '\n'},        {"\r\r\n", '\n'}, {"\r", '\n'}, {"\x1a", 0}, /* DOS end of file */
    {"\xef\xbb\xbf", 0},                                                /* byte-order mark */
    {"\xe2\x80\x8b", 0},                                                /* zero-width space */
    {"\xc2\xa0", ' '},                                                  /* no-break space */
    {"\xe2\x80\xaf", ' '},                                              /* narrow no-break space */
    {"\xe2\x88\x92", '-'},                                              /* minus sign */
};
static const char stand_in_first_bytes[] = "\r\x1a\xef\xe2\xc2";

static void replace_stand_ins(char *text) {
  char *out = text;
  for (const char *in = text;;) {
    const size_t plain = strcspn(in, stand_in_first_bytes);
    if (out != in) memmove(out, in, plain);
    in += plain;
    out += plain;
    if (!*in) break;
    char meant = *in;
    size_t length = 1;
    for (size_t i = 0; i < COUNT_OF(stand_ins); i++) {
      if (strncmp(in, stand_ins[i].written, strlen(stand_ins[i].written)) != 0) continue;
      meant = stand_ins[i].meant;
      length = strlen(stand_ins[i].written);
      break;
    }
    in += length;
    if (meant) *out++ = meant;
  }
  *out = '\0';
}

static bool decode(const char *path, byte_string *bytes, tk_diagnostics *d) {
  const char *encoding = wide_encoding(bytes);
  if (encoding && !convert_to_utf8(path, encoding, bytes, d)) return false;
  if (!check_is_text(path, bytes, d)) return false;
  replace_stand_ins(bytes->data);
  return bytes->data[strspn(bytes->data, " \t\n")] || FAIL_INPUT(d, "%s: the file is empty", path);
}

static bool read_file(const char *path, size_t max_megabytes, byte_string *bytes,
                      tk_diagnostics *d) {
  FILE *stream = fopen(path, "rb");
  if (!stream) {
    const int cause = errno;
    tk_bag_address bag;
    const bool is_topic = bag_address_parse(path, &bag) && *bag.selection;
    return FAIL_INPUT(d, "%s: %s", path,
                      is_topic ? "this option takes a file of text, and no bag" : strerror(cause));
  }
  const bool ok = read_stream(stream, path, max_megabytes, bytes, d);
  fclose(stream);
  return ok;
}

bool text_file_read(const char *path, size_t max_megabytes, char **text, tk_diagnostics *d) {
  byte_string bytes = {0};
  const bool ok = read_file(path, max_megabytes, &bytes, d) && decode(path, &bytes, d);
  if (!ok) free(bytes.data);
  *text = ok ? bytes.data : NULL;
  return ok;
}

bool binary_file_read(const char *path, size_t max_megabytes, uint8_t **data, size_t *size,
                      tk_diagnostics *d) {
  byte_string bytes = {0};
  const bool ok = read_file(path, max_megabytes, &bytes, d);
  if (!ok) free(bytes.data);
  *data = ok ? (uint8_t *)bytes.data : NULL;
  *size = ok ? bytes.size : 0;
  return ok;
}
