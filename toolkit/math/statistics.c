#include "toolkit/math/statistics.h"

#include <math.h>

static void swap(double *a, double *b) {
  const double first = *a;
  *a = *b;
  *b = first;
}

/* Hoare's selection. */
double quantile_of(double *values, size_t count, double share) {
  if (count == 0) return 0;
  const ptrdiff_t wanted = (ptrdiff_t)fmin(share * (double)count, (double)(count - 1));
  for (ptrdiff_t low = 0, high = (ptrdiff_t)count - 1; low < high;) {
    const double pivot = values[wanted];
    ptrdiff_t i = low;
    ptrdiff_t k = high;
    while (i <= k) {
      while (values[i] < pivot) i++;
      while (pivot < values[k]) k--;
      if (i <= k) swap(&values[i++], &values[k--]);
    }
    if (k < wanted) low = i;
    if (wanted < i) high = k;
  }
  return values[wanted];
}
