#include "cost_functions/spline/basis.h"

#include <string.h>

/* One step of the Cox-de Boor recursion, from the `count` functions of that order to those of the
 * next, in place. A differentiating step gives their time derivatives instead. */
static void raise_order(const double *segment_end, int count, bool differentiate, double *b) {
  double carried = 0;
  for (int i = 0; i < count; ++i) {
    const double left = segment_end[i - count];
    const double right = segment_end[i];
    const double share = b[i] / (right - left);
    b[i] = carried + share * (differentiate ? -count : right);
    carried = share * (differentiate ? count : -left);
  }
  b[count] = carried;
}

/* Differentiates the `count` functions of a lower order up to `order`, and sums them from the end.
 */
static void write_row(const double *segment_end, int order, int count,
                      const double lower[CTS_MAX_ORDER], double *row) {
  double b[CTS_MAX_ORDER];
  memcpy(b, lower, sizeof b);
  for (; count < order; ++count) raise_order(segment_end, count, true, b);
  double sum = 0;
  for (int j = order - 1; j > 0; --j) row[j] = sum += b[j];
}

static double seconds_to_break(const cts_sample *sample, int i, double shift) {
  return 1e-9 * (double)cts_break_ns(sample, i) - shift;
}

int cts_basis_at(const cts_sample *sample, double shift, int rows, double *basis) {
  const int order = sample->order;
  int segment = 0;
  while (segment + 1 < sample->segment_count &&
         seconds_to_break(sample, order - 1 + segment, shift) <= 0) {
    ++segment;
  }
  double breaks[2 * CTS_MAX_ORDER - 2] = {0};
  for (int i = 0; i < 2 * order - 2; ++i) breaks[i] = seconds_to_break(sample, segment + i, shift);

  const int width = cts_basis_width(order);
  memset(basis, 0, (size_t)rows * (size_t)width * sizeof *basis);
  basis[0] = 1;

  /* The nth derivative comes from the basis of order - n, so the rows share their first steps. */
  const double *segment_end = breaks + order - 1;
  double lower[CTS_MAX_ORDER] = {1};
  for (int count = 1; count <= order; ++count) {
    const int n = order - count;
    if (n < rows) write_row(segment_end, order, count, lower, basis + n * width);
    if (n > 0) raise_order(segment_end, count, false, lower);
  }
  return segment;
}
