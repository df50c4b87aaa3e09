/* A residual over an interval, by Gauss-Legendre quadrature. */
#ifndef CTS_INTEGRAL_H
#define CTS_INTEGRAL_H

#include "c_api/spline.h"

/* One instant of the quadrature. */
typedef struct cts_node {
  int64_t t_ns;
  double weight;   /* The factor on the residual's rows there. */
  size_t reading;  /* It lies between this reading and the next, */
  double fraction; /* this far along. */
} cts_node;

/* Makes the cost at a node, its rows multiplied by the node's weight. */
typedef cts_status cts_integrand(const cts_spline *spline, const void *context,
                                 const cts_node *node, cts_cost **cost, cts_error *error);

/* From the first of `count` readings' times to the last. The interval is cut at every reading and
 * every knot, so that the integrand is smooth on each piece. */
typedef struct cts_integral {
  /* CTS_RESIDUAL_SUM gives the rows' mean. CTS_RESIDUAL_STACK gives rows whose squares sum to the
   * integral of their squares. */
  cts_residual_type type;
  const int64_t *t_ns;
  size_t count;
  const char *what; /* A reading, for messages. */
  int nodes;        /* On each piece, up to CTS_MAX_ORDER. */
  cts_integrand *integrand;
  const void *context;
} cts_integral;

/* Checks that two or more times increase and are on the spline. */
cts_status cts_check_interval(const cts_spline *spline, const int64_t *t_ns, size_t count,
                              const char *what, cts_error *error);

/* Checks the times, too. */
cts_status cts_build_integral(const cts_spline *spline, const cts_integral *integral,
                              cts_cost **cost, cts_error *error);

#endif
