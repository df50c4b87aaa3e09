/* PGM and PPM, in binary or as text. */
#include <ctype.h>

#include "toolkit/io/image/decoders.h"

typedef struct reader {
  const uint8_t *next;
  const uint8_t *end;
  int sample_size; /* [bytes]; 0 for text. */
} reader;

/* A decimal number, after any spaces and comments. */
static bool read_number(reader *in, uint64_t *number) {
  for (bool in_comment = false; in->next < in->end; in->next++) {
    in_comment = *in->next == '#' || (in_comment && *in->next != '\n' && *in->next != '\r');
    if (!in_comment && !isspace(*in->next)) break;
  }
  const uint8_t *first = in->next;
  for (*number = 0; in->next < in->end && isdigit(*in->next); in->next++) {
    if (*number > (UINT64_MAX - 9) / 10) return false;
    *number = 10 * *number + (uint64_t)(*in->next - '0');
  }
  return in->next > first;
}

static bool read_sample(reader *in, uint64_t *sample) {
  if (in->sample_size == 0) return read_number(in, sample);
  if (in->end - in->next < in->sample_size) return false;
  *sample = in->sample_size == 2 ? 256U * in->next[0] + in->next[1] : in->next[0];
  in->next += in->sample_size;
  return true;
}

bool decode_pnm(tk_decoding *job, tk_diagnostics *d) {
  const bool is_text = job->bytes[1] < '5';
  const int channels = job->bytes[1] == '3' || job->bytes[1] == '6' ? 3 : 1;
  reader in = {job->bytes + 2, job->bytes + job->size, 0};
  uint64_t width = 0;
  uint64_t height = 0;
  uint64_t white = 0;
  if (!read_number(&in, &width) || !read_number(&in, &height) || !read_number(&in, &white) ||
      white == 0 || white > UINT16_MAX || in.next == in.end || !isspace(*in.next++)) {
    return FAIL_INPUT(d, "%s: a damaged PGM or PPM: its header cannot be read", job->name);
  }
  if (!is_text) in.sample_size = white > UINT8_MAX ? 2 : 1;
  if (!decoding_allocate(job, width, height, white != UINT8_MAX, d)) return false;

  for (size_t i = 0; i < width * height; i++) {
    uint64_t rgb[3] = {0};
    for (int k = 0; k < channels; k++) {
      if (!read_sample(&in, &rgb[k]) || rgb[k] > white) {
        return FAIL_INPUT(d, "%s: a damaged PGM or PPM: %s", job->name,
                          in.end - in.next < 2 ? "it is cut off" : "a value is out of range");
      }
    }
    if (channels == 3 && (rgb[0] != rgb[1] || rgb[0] != rgb[2])) {
      job->has_colour = true;
      rgb[0] = luma((unsigned)rgb[0], (unsigned)rgb[1], (unsigned)rgb[2]);
    }
    if (job->wide.pixels) {
      job->wide.pixels[i] = (uint16_t)rgb[0];
    } else {
      job->narrow.pixels[i] = (uint8_t)rgb[0];
    }
  }
  return true;
}
