/* The cumulative B-spline basis: lambda_j = B_j + ... + B_(order-1), and its time derivatives. */
#ifndef CTS_SPLINE_BASIS_H
#define CTS_SPLINE_BASIS_H

#include "cost_functions/spline/sample.h"

/* The order - 1 differences between a segment's knots go four to a group. */
static inline int cts_group_count(int order) { return (order + 2) / 4; }

enum { CTS_MAX_GROUPS = (CTS_MAX_ORDER + 2) / 4 };

/* The length of one derivative's row: lambda_0, whole groups, and a closing zero. */
static inline int cts_basis_width(int order) { return 4 * cts_group_count(order) + 2; }

enum { CTS_MAX_BASIS_SIZE = CTS_DERIVATIVE_COUNT * (4 * CTS_MAX_GROUPS + 2) };

/* How many rows it takes to evaluate a set of parts. */
int cts_basis_rows(unsigned parts);

/* Writes the basis and its first rows - 1 derivatives [1/s, 1/s^2], each padded with zeros.
 * `breaks` holds the 2 order - 2 segment boundaries around the instant, in seconds from it, so
 * breaks[order - 2] <= 0 <= breaks[order - 1]. */
void cts_basis_evaluate(int order, const double *breaks, int rows, double *basis);

#endif
