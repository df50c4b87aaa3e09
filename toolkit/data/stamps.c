#include "toolkit/data/stamps.h"

#include <stdlib.h>

#include "toolkit/math/statistics.h"

tk_span stamps_span(tk_stamps stamps) {
  return (tk_span){stamps_at(stamps, 0), stamps_at(stamps, stamps.count - 1)};
}

size_t stamps_seek(tk_stamps stamps, int64_t t_ns) {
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

size_t stamps_count_in(tk_stamps stamps, tk_span span) {
  if (span.end_ns < span.start_ns) return 0;
  return stamps_seek(stamps, span.end_ns + 1) - stamps_seek(stamps, span.start_ns);
}

/* The median over runs of samples, each longer than a burst. */
double stamps_period_s(tk_stamps stamps) {
  enum { MAX_RUN = 60, RUNS = 255 };
  if (stamps.count < 2) return 0;
  const size_t run = stamps.count / 4 < MAX_RUN ? 1 + stamps.count / 4 : MAX_RUN;
  double periods[RUNS];
  for (size_t i = 0; i < RUNS; i++) {
    const size_t first = i * (stamps.count - run) / RUNS;
    periods[i] =
        to_seconds(stamps_at(stamps, first + run) - stamps_at(stamps, first)) / (double)run;
  }
  return quantile_of(periods, RUNS, 0.5);
}

double stamps_median_step_s(tk_stamps stamps) {
  double *steps = malloc(stamps.count * sizeof *steps);
  if (!steps) return -1;
  for (size_t i = 1; i < stamps.count; i++) steps[i - 1] = stamps_step_s(stamps, i);
  const double median = quantile_of(steps, stamps.count - 1, 0.5);
  free(steps);
  return median;
}

size_t stamps_longest_step(tk_stamps stamps, tk_span span) {
  const size_t first = stamps_seek(stamps, span.start_ns);
  const size_t last = stamps_seek(stamps, span.end_ns + 1);
  size_t longest = 0;
  for (size_t i = first ? first : 1; i <= last && i < stamps.count; i++) {
    if (!longest || stamps_step_s(stamps, i) > stamps_step_s(stamps, longest)) longest = i;
  }
  return longest;
}
