/* The increasing stamps in an array of samples of any type. */
#ifndef CTSPLINE_TOOLKIT_DATA_STAMPS_H
#define CTSPLINE_TOOLKIT_DATA_STAMPS_H

#include <string.h>

#include "toolkit/base/span.h"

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

/** The time from the stamp before to this one. */
static inline double stamps_step_s(tk_stamps stamps, size_t index) {
  return to_seconds(stamps_at(stamps, index) - stamps_at(stamps, index - 1));
}

/** From the first to the last. */
tk_span stamps_span(tk_stamps stamps);

/** The index of the first stamp at or after a time; their count if there is none. */
size_t stamps_seek(tk_stamps stamps, int64_t t_ns);

size_t stamps_count_in(tk_stamps stamps, tk_span span);

/** The usual time from one to the next, which neither gaps nor bursts change; 0 for one stamp. */
double stamps_period_s(tk_stamps stamps);

/** The median of the steps, of which there is at least one. Negative when out of memory. */
double stamps_median_step_s(tk_stamps stamps);

/** The index that ends the longest step into, inside or out of a span; 0 if there is none. */
size_t stamps_longest_step(tk_stamps stamps, tk_span span);

#endif
