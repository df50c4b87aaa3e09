/* Stretches of time. */
#ifndef CTSPLINE_TOOLKIT_BASE_SPAN_H
#define CTSPLINE_TOOLKIT_BASE_SPAN_H

#include <stdbool.h>

#include "toolkit/base/seconds.h"

/** Both ends are inside. */
typedef struct tk_span {
  int64_t start_ns;
  int64_t end_ns;
} tk_span;

static inline int64_t earlier(int64_t a, int64_t b) { return a < b ? a : b; }
static inline int64_t later(int64_t a, int64_t b) { return a > b ? a : b; }

static inline bool span_holds(tk_span span, int64_t t_ns) {
  return t_ns >= span.start_ns && t_ns <= span.end_ns;
}

static inline double span_seconds(tk_span span) { return to_seconds(span.end_ns - span.start_ns); }

static inline tk_span span_shifted(tk_span span, int64_t shift_ns) {
  const tk_span shifted = {span.start_ns + shift_ns, span.end_ns + shift_ns};
  return shifted;
}

static inline tk_span span_widened(tk_span span, double seconds) {
  const tk_span widened = {span.start_ns - to_ns(seconds), span.end_ns + to_ns(seconds)};
  return widened;
}

static inline tk_span span_union(tk_span a, tk_span b) {
  const tk_span both = {earlier(a.start_ns, b.start_ns), later(a.end_ns, b.end_ns)};
  return both;
}

/** It ends before it starts if the two do not overlap. */
static inline tk_span span_overlap(tk_span a, tk_span b) {
  const tk_span shared = {later(a.start_ns, b.start_ns), earlier(a.end_ns, b.end_ns)};
  return shared;
}

#endif
