#include "cost_functions/spline/basis.h"

#include <string.h>

int cts_basis_rows(unsigned parts) {
  int rows = 1;
  for (int n = 1; n < CTS_DERIVATIVE_COUNT; ++n) {
    if (parts & (CTS_PART(CTS_ROTATION + n) | CTS_PART(CTS_POSITION + n))) rows = n + 1;
  }
  return rows;
}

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

void cts_basis_evaluate(int order, const double *breaks, int rows, double *basis) {
  const int width = cts_basis_width(order);
  memset(basis, 0, (size_t)rows * (size_t)width * sizeof *basis);
  basis[0] = 1;
  for (int n = 0; n < rows && n < order; ++n) {
    double b[CTS_MAX_ORDER] = {1};
    for (int count = 1; count < order; ++count) {
      raise_order(breaks + order - 1, count, count >= order - n, b);
    }
    double sum = 0;
    for (int j = order - 1; j > 0; --j) {
      sum += b[j];
      basis[n * width + j] = sum;
    }
  }
}
