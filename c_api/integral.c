#include "c_api/integral.h"

#include <math.h>
#include <stdlib.h>

#include "c_api/terms.h"

enum { MAX_PIECES = 10000 };

/* On [0, 1]. With n nodes it is exact up to degree 2 n - 1. */
typedef struct gauss_rule {
  double at[CTS_MAX_ORDER];
  double weight[CTS_MAX_ORDER];
} gauss_rule;

/* The nodes are the roots of Legendre's polynomial, which Newton's method finds from a cosine. */
static gauss_rule make_rule(int n) {
  gauss_rule rule = {0};
  for (int i = 0; i < n; ++i) {
    double x = -cos(3.141592653589793 * (i + 0.75) / (n + 0.5)), slope = 1;
    for (int step = 0; step < 6; ++step) {
      double value = 1, before = 0;
      for (int k = 1; k <= n; ++k) {
        const double next = ((2 * k - 1) * x * value - (k - 1) * before) / k;
        before = value;
        value = next;
      }
      slope = n * (x * value - before) / (x * x - 1);
      x -= value / slope;
    }
    rule.at[i] = 0.5 * (1 + x);
    rule.weight[i] = 1 / ((1 - x * x) * slope * slope);
  }
  return rule;
}

cts_status cts_check_interval(const cts_spline *spline, const int64_t *t_ns, size_t count,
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
static size_t place_nodes(const cts_spline *spline, const cts_integral *integral, cts_node *nodes) {
  const gauss_rule rule = make_rule(integral->nodes);
  const int64_t *t_ns = integral->t_ns;
  const double duration_ns = (double)(t_ns[integral->count - 1] - t_ns[0]);
  size_t placed = 0;
  for (size_t i = 0; i + 1 < integral->count; ++i) {
    for (int64_t from = t_ns[i], to = 0; from < t_ns[i + 1]; from = to) {
      const int64_t next_knot = cts_segment_start(spline, cts_segment_at(spline, from) + 1);
      to = next_knot < t_ns[i + 1] ? next_knot : t_ns[i + 1];
      for (int n = 0; n < integral->nodes; ++n) {
        /* A node stays before the piece's end, which belongs to the next segment. */
        const double length_ns = (double)(to - from), share_ns = rule.weight[n] * length_ns;
        const int64_t at = from + llround(fmin(rule.at[n] * length_ns, length_ns - 1));
        nodes[placed++] =
            (cts_node){.t_ns = at,
                       .weight = integral->type == CTS_RESIDUAL_SUM ? share_ns / duration_ns
                                                                    : sqrt(1e-9 * share_ns),
                       .reading = i,
                       .fraction = (double)(at - t_ns[i]) / (double)(t_ns[i + 1] - t_ns[i])};
      }
    }
  }
  return placed;
}

typedef struct quadrature {
  const cts_spline *spline;
  const cts_integral *integral;
  const cts_node *nodes;
} quadrature;

static cts_status make_term(const void *context, size_t index, cts_cost **term, cts_error *error) {
  const quadrature *q = context;
  return q->integral->integrand(q->spline, q->integral->context, &q->nodes[index], term, error);
}

cts_status cts_build_integral(const cts_spline *spline, const cts_integral *integral,
                              cts_cost **cost, cts_error *error) {
  const int64_t *t_ns = integral->t_ns;
  const size_t count = integral->count;
  CTS_TRY(cts_check_interval(spline, t_ns, count, integral->what, error));
  const size_t pieces =
      count - 1 + cts_segment_at(spline, t_ns[count - 1]) - cts_segment_at(spline, t_ns[0]);
  if (pieces > MAX_PIECES) {
    return CTS_INVALID(
        error, "the interval spans %zu readings and knots; split it into parts of at most %d",
        pieces, MAX_PIECES);
  }
  cts_node *nodes = malloc((size_t)integral->nodes * pieces * sizeof *nodes);
  if (!nodes) return CTS_NO_MEMORY(error);
  const cts_status status =
      cts_build_composite(integral->type, place_nodes(spline, integral, nodes), make_term,
                          &(quadrature){spline, integral, nodes}, cost, error);
  free(nodes);
  return status;
}
