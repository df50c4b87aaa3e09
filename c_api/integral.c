#include "c_api/integral.h"

#include <math.h>
#include <stdlib.h>

#include "cost_functions/sum.h"

enum { NODES = 3, MAX_PIECES = 10000 };

/* On [0, 1]: 1/2 and 1/2 +- sqrt(15) / 10. Exact up to degree 5. */
static const struct {
  double at, weight;
} GAUSS[NODES] = {
    {0.11270166537925831, 5.0 / 18}, {0.5, 8.0 / 18}, {0.88729833462074169, 5.0 / 18}};

static cts_status check_times(const cts_spline *spline, const int64_t *t_ns, size_t count,
                              const char *what, cts_error *error) {
  if (count < 2)
    return CTS_INVALID(error, "an interval needs two readings or more, not %zu", count);
  CTS_TRY(cts_check_given(t_ns, "the list of times", error));
  for (size_t i = 0; i < count; ++i) {
    CTS_TRY(cts_check_time(spline, t_ns[i], what, error));
    if (i > 0 && t_ns[i] <= t_ns[i - 1]) {
      return CTS_INVALID(error, "time %zu of the interval is not after time %zu", i, i - 1);
    }
  }
  return CTS_OK;
}

/* Writes the nodes, and returns how many there are. */
static size_t place_nodes(const cts_spline *spline, const int64_t *t_ns, size_t count,
                          cts_node *nodes) {
  const double duration = (double)(t_ns[count - 1] - t_ns[0]);
  size_t placed = 0;
  for (size_t i = 0; i + 1 < count; ++i) {
    for (int64_t from = t_ns[i], to = 0; from < t_ns[i + 1]; from = to) {
      const int64_t next_knot = cts_segment_start(spline, cts_segment_at(spline, from) + 1);
      to = next_knot < t_ns[i + 1] ? next_knot : t_ns[i + 1];
      for (int n = 0; n < NODES; ++n) {
        const int64_t at = from + llround(GAUSS[n].at * (double)(to - from));
        nodes[placed++] =
            (cts_node){.t_ns = at,
                       .weight = GAUSS[n].weight * (double)(to - from) / duration,
                       .reading = i,
                       .fraction = (double)(at - t_ns[i]) / (double)(t_ns[i + 1] - t_ns[i])};
      }
    }
  }
  return placed;
}

static cts_status sum_nodes(const cts_spline *spline, const cts_node *nodes, size_t count,
                            cts_integrand *integrand, const void *context, cts_cost **terms,
                            cts_cost **cost, cts_error *error) {
  for (size_t i = 0; i < count; ++i) {
    const cts_status status = integrand(spline, context, &nodes[i], &terms[i], error);
    if (status == CTS_OK) continue;
    while (i > 0) cts_cost_destroy(terms[--i]);
    return status;
  }
  cts_cost *sum = cts_sum_create(terms, count);
  if (!sum) return CTS_NO_MEMORY(error);
  *cost = sum;
  return CTS_OK;
}

cts_status cts_build_integral(const cts_spline *spline, const int64_t *t_ns, size_t count,
                              const char *what, cts_integrand *integrand, const void *context,
                              cts_cost **cost, cts_error *error) {
  CTS_TRY(cts_check_given(cost, "the place for the cost", error));
  CTS_TRY(check_times(spline, t_ns, count, what, error));
  const size_t pieces =
      count - 1 + cts_segment_at(spline, t_ns[count - 1]) - cts_segment_at(spline, t_ns[0]);
  if (pieces > MAX_PIECES) {
    return CTS_INVALID(error,
                       "the interval spans %zu readings and knots; split it into parts of "
                       "at most %d",
                       pieces, MAX_PIECES);
  }
  cts_node *nodes = malloc(NODES * pieces * sizeof *nodes);
  cts_cost **terms = malloc(NODES * pieces * sizeof(cts_cost *));
  const cts_status status = nodes && terms
                                ? sum_nodes(spline, nodes, place_nodes(spline, t_ns, count, nodes),
                                            integrand, context, terms, cost, error)
                                : CTS_NO_MEMORY(error);
  free(nodes);
  free(terms);
  return status;
}
