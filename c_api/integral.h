/* The mean of a residual over an interval, by quadrature. */
#ifndef CTS_INTEGRAL_H
#define CTS_INTEGRAL_H

#include "c_api/spline.h"

/* One instant of the quadrature. */
typedef struct cts_node {
  int64_t t_ns;
  double weight;   /* The weights sum to 1. */
  size_t reading;  /* It lies between this reading and the next, */
  double fraction; /* this far along. */
} cts_node;

/* Makes the cost at a node, its rows multiplied by the node's weight. */
typedef cts_status cts_integrand(const cts_spline *spline, const void *context,
                                 const cts_node *node, cts_cost **cost, cts_error *error);

/* Integrates from the first of `count` readings' times to the last, after checking them. It cuts
 * the interval at every reading and every knot, so that the integrand is smooth on each piece, and
 * takes three Gauss-Legendre nodes on each. `what` names a reading in messages. */
cts_status cts_build_integral(const cts_spline *spline, const int64_t *t_ns, size_t count,
                              const char *what, cts_integrand *integrand, const void *context,
                              cts_cost **cost, cts_error *error);

#endif
