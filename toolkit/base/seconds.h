/* Durations, between nanoseconds and seconds. */
#ifndef CTSPLINE_TOOLKIT_BASE_SECONDS_H
#define CTSPLINE_TOOLKIT_BASE_SECONDS_H

#include <math.h>
#include <stdint.h>

static inline double to_seconds(int64_t ns) { return (double)ns / 1e9; }
static inline int64_t to_ns(double seconds) { return llround(1e9 * seconds); }

#endif
