#include "cost_functions/spline/basis.h"

#include "cost_functions/lanes.h"

#define UNROLLED _Pragma("GCC unroll 6")

/* One step of the Cox-de Boor recursion, from the `count` functions of that order to those of the
 * next, in place. A differentiating step gives their time derivatives instead. */
CTS_INLINE void raise_order(const double *segment_end, int count, bool differentiate, double *b) {
  double carried = 0;
  UNROLLED
  for (int i = 0; i < count; ++i) {
    const double left = segment_end[i - count];
    const double right = segment_end[i];
    const double share = b[i] * (1 / (right - left)); /* The division need not wait for b. */
    b[i] = carried + share * (differentiate ? -count : right);
    carried = share * (differentiate ? count : -left);
  }
  b[count] = carried;
}

/* Differentiates `count` functions of a lower order up to `order`, and sums them from the end. */
CTS_INLINE void write_row(const double *segment_end, int order, int count, const double *lower,
                          double *row) {
  double b[CTS_MAX_ORDER];
  for (int i = 0; i < count; ++i) b[i] = lower[i];
  UNROLLED
  for (; count < order; ++count) raise_order(segment_end, count, true, b);
  double sum = 0;
  for (int j = order - 1; j > 0; --j) row[j] = sum += b[j];
}

CTS_INLINE void write_rows(const cts_sample *sample, int order, int segment, double shift, int rows,
                           double *basis) {
  double breaks[2 * CTS_MAX_ORDER - 2];
  for (int i = 0; i < 2 * order - 2; ++i) {
    breaks[i] = 1e-9 * (double)cts_break_ns(sample, segment + i) - shift;
  }

  /* The nth derivative comes from the basis of order - n, so the rows share their first steps. */
  const int width = cts_basis_width(order);
  const double *segment_end = breaks + order - 1;
  double lower[CTS_MAX_ORDER];
  lower[0] = 1;
  UNROLLED
  for (int count = 1; count <= order; ++count) {
    const int n = order - count;
    if (n < rows) {
      double *row = basis + n * width;
      write_row(segment_end, order, count, lower, row);
      for (int j = order; j <= width; ++j) row[j] = 0;
    }
    if (n > 0) raise_order(segment_end, count, false, lower);
  }
  basis[0] = 1;
  for (int i = order * width; i <= rows * width; ++i) basis[i] = 0; /* Beyond the degree. */
}

int cts_basis_at(const cts_sample *sample, double shift, int rows, double *basis) {
  const int segment = cts_segment_of(sample, shift);
  switch (sample->order) { /* The commonest orders get copies without loops. */
    case 2:
      write_rows(sample, 2, segment, shift, rows, basis);
      break;
    case 4:
      write_rows(sample, 4, segment, shift, rows, basis);
      break;
    case 5:
      write_rows(sample, 5, segment, shift, rows, basis);
      break;
    case 6:
      write_rows(sample, 6, segment, shift, rows, basis);
      break;
    default:
      write_rows(sample, sample->order, segment, shift, rows, basis);
  }
  return segment;
}
