/* The increasing stamps in an array of samples of any type. */
#ifndef CTSPLINE_TOOLKIT_BASE_STAMPS_H
#define CTSPLINE_TOOLKIT_BASE_STAMPS_H

#include <stdint.h>
#include <string.h>

typedef struct tk_stamps {
  const void *samples; /**< Each begins with its stamp. */
  size_t stride;
  size_t count;
} tk_stamps;

#define STAMPS(samples, count) ((tk_stamps){samples, sizeof *(samples), count})

static inline int64_t stamps_at(tk_stamps stamps, size_t index) {
  int64_t t_ns = 0;
  memcpy(&t_ns, (const char *)stamps.samples + index * stamps.stride, sizeof t_ns);
  return t_ns;
}

/** The index of the first stamp at or after a time; their count if there is none. */
static inline size_t stamps_seek(tk_stamps stamps, int64_t t_ns) {
  size_t low = 0;
  for (size_t high = stamps.count; low < high;) {
    const size_t middle = low + (high - low) / 2;
    if (stamps_at(stamps, middle) < t_ns) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return low;
}

#endif
