/* The cumulative B-spline basis: lambda_j = B_j + ... + B_(order-1), and its time derivatives. */
#ifndef CTS_SPLINE_BASIS_H
#define CTS_SPLINE_BASIS_H

#include "cost_functions/spline/sample.h"

/* The order - 1 differences between a segment's knots go four to a group. */
static inline int cts_group_count(int order) { return (order + 2) / 4; }

enum { CTS_MAX_GROUPS = (CTS_MAX_ORDER + 2) / 4 };

/* The length of one derivative's row: lambda_0 and whole groups. A zero follows it, which is the
 * next row's lambda_0 if there is one. */
static inline int cts_basis_width(int order) { return 4 * cts_group_count(order) + 1; }

/* The nth time derivative of lambda_0, lambda_1, ... */
static inline const double *basis_row(const cts_sample *sample, int n) {
  return sample->basis + (ptrdiff_t)n * cts_basis_width(sample->order);
}

/* How many numbers of that many rows a kernel reads. Rotations take whole groups, and positions
 * one lambda more than there are knots. */
static inline int cts_basis_size(const cts_sample *sample, int rows) {
  const int width = cts_basis_width(sample->order);
  const bool whole_groups = sample->kind != CTS_KIND_VECTOR && width > sample->order;
  return (rows - 1) * width + (whole_groups ? width : sample->order + 1);
}

enum {
  CTS_MAX_BASIS_WIDTH = 4 * CTS_MAX_GROUPS + 1,
  CTS_MAX_BASIS_SIZE = CTS_RUN_LENGTH * CTS_MAX_BASIS_WIDTH + 1
};

/* When a segment of the window begins, in seconds after the sample's instant. */
static inline double cts_seconds_to_segment(const cts_sample *sample, int segment) {
  return 1e-9 * (double)cts_break_ns(sample, sample->order - 2 + segment);
}

/* The window's segment that holds the time `shift` seconds after the instant, or the nearest. */
static inline int cts_segment_of(const cts_sample *sample, double shift) {
  int segment = 0;
  while (segment + 1 < sample->segment_count &&
         cts_seconds_to_segment(sample, segment + 1) <= shift)
    ++segment;
  return segment;
}

static inline bool cts_is_within_reach(const cts_sample *window, double shift) {
  return shift >= cts_seconds_to_segment(window, 0) - CTS_WINDOW_MARGIN_S &&
         shift <= cts_seconds_to_segment(window, window->segment_count) + CTS_WINDOW_MARGIN_S;
}

/* Writes the basis and its first rows - 1 time derivatives, each padded with zeros, at `shift`
 * seconds after a sample's instant. Returns cts_segment_of that. */
int cts_basis_at(const cts_sample *sample, double shift, int rows, double *basis);

#endif
