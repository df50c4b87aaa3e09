/* The cumulative B-spline basis: lambda_j = B_j + ... + B_(order-1), and its time derivatives. */
#ifndef CTS_SPLINE_BASIS_H
#define CTS_SPLINE_BASIS_H

#include "cost_functions/spline/sample.h"

/* The order - 1 differences between a segment's knots go four to a group. */
static inline int cts_group_count(int order) { return (order + 2) / 4; }

enum { CTS_MAX_GROUPS = (CTS_MAX_ORDER + 2) / 4 };

/* The length of one derivative's row: lambda_0, whole groups, and a closing zero. */
static inline int cts_basis_width(int order) { return 4 * cts_group_count(order) + 2; }

/* The nth time derivative of lambda_0, lambda_1, ... */
static inline const double *basis_row(const cts_sample *sample, int n) {
  return sample->basis + (ptrdiff_t)n * cts_basis_width(sample->order);
}

enum { CTS_MAX_BASIS_SIZE = CTS_RUN_LENGTH * (4 * CTS_MAX_GROUPS + 2) };

/* Writes the basis and its first rows - 1 time derivatives, each padded with zeros, at `shift`
 * seconds after a sample's instant. Returns the segment of the window that this lies in. */
int cts_basis_at(const cts_sample *sample, double shift, int rows, double *basis);

#endif
