/* Where a spline's segments and knots lie in time. */
#include "c_api/spline.h"

/* b - a in seconds, for any two times. */
static double seconds_between(int64_t a, int64_t b) {
  return 1e-9 *
         (b >= a ? (double)((uint64_t)b - (uint64_t)a) : -(double)((uint64_t)a - (uint64_t)b));
}

static size_t segment_count(const cts_spline *spline) {
  return spline->knot_count - (size_t)spline->order + 1;
}

int64_t cts_segment_start(const cts_spline *spline, size_t segment) {
  if (spline->times_ns) return spline->times_ns[segment + (size_t)spline->order - 2];
  return spline->start_ns + (int64_t)segment * spline->spacing_ns;
}

size_t cts_segment_at(const cts_spline *spline, int64_t t_ns) {
  size_t low = 0, high = segment_count(spline) - 1;
  if (!spline->times_ns) {
    const size_t segment = (size_t)((t_ns - spline->start_ns) / spline->spacing_ns);
    return segment < high ? segment : high;
  }
  while (low < high) {
    const size_t middle = high - (high - low) / 2;
    if (cts_segment_start(spline, middle) <= t_ns) {
      low = middle;
    } else {
      high = middle - 1;
    }
  }
  return low;
}

cts_spline_info cts_spline_describe(const cts_spline *spline) {
  if (!spline) return (cts_spline_info){0};
  return (cts_spline_info){.kind = spline->kind,
                           .order = spline->order,
                           .dimension = spline->position_size,
                           .knot_count = spline->knot_count,
                           .start_ns = cts_segment_start(spline, 0),
                           .end_ns = cts_segment_start(spline, segment_count(spline)),
                           .spacing_ns = spline->spacing_ns,
                           .times_ns = spline->times_ns,
                           .isa = spline->kernels->isa};
}

/* Greville's abscissa: the mean of the order - 1 boundaries inside the knot's support. */
int64_t cts_spline_knot_time(const cts_spline *spline, size_t index) {
  if (!spline || index >= spline->knot_count) return 0;
  if (!spline->times_ns) {
    return cts_segment_start(spline, index) - (spline->order - 2) * spline->spacing_ns / 2;
  }
  const int64_t *times = spline->times_ns + index;
  const int count = spline->order - 1;
  int64_t quotients = 0, remainders = count / 2;
  for (int i = 1; i < count; ++i) {
    quotients += (times[i] - times[0]) / count;
    remainders += (times[i] - times[0]) % count;
  }
  return times[0] + quotients + remainders / count;
}

cts_status cts_check_reach(double first_ns, double last_ns, cts_error *error) {
  if (first_ns > -9e18 && last_ns < 9e18 && last_ns - first_ns < 9e18) return CTS_OK;
  return CTS_INVALID(error, "the spline's times would not fit 64 bits of nanoseconds");
}

bool cts_spline_holds(const cts_spline *spline, int64_t t_ns) {
  return t_ns >= cts_segment_start(spline, 0) &&
         t_ns <= cts_segment_start(spline, segment_count(spline));
}

cts_status cts_check_time(const cts_spline *spline, int64_t t_ns, const char *what,
                          cts_error *error) {
  CTS_TRY(cts_check_given(spline, "the spline", error));
  if (cts_spline_holds(spline, t_ns)) return CTS_OK;
  const cts_spline_info info = cts_spline_describe(spline);
  if (t_ns < info.start_ns) {
    return CTS_FAIL(error, CTS_OUT_OF_RANGE, "%s at %.12g s is before the spline's start (%lld ns)",
                    what, seconds_between(info.start_ns, t_ns), (long long)info.start_ns);
  }
  return CTS_FAIL(error, CTS_OUT_OF_RANGE, "%s at +%.12g s is past the spline's end (+%.12g s)",
                  what, seconds_between(info.start_ns, t_ns),
                  seconds_between(info.start_ns, info.end_ns));
}
