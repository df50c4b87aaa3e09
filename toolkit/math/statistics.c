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

static void turn(double *a, double *b, double cosine, double sine) {
  const double first = *a;
  *a = cosine * first - sine * *b;
  *b = sine * first + cosine * *b;
}

/* Jacobi's method: each turn zeroes one entry off the diagonal. */
void symmetric_eigen(int size, double matrix[4][4], double values[4], double vectors[4][4]) {
  enum { SWEEPS = 8 };
  for (int i = 0; i < 16; i++) vectors[i / 4][i % 4] = i % 5 == 0;
  for (int step = 0; step < SWEEPS * size * size; step++) {
    const int p = step / size % size;
    const int q = step % size;
    if (p >= q || fabs(matrix[p][q]) <= 1e-17 * fabs(matrix[q][q] - matrix[p][p])) continue;
    const double angle = atan(2 * matrix[p][q] / (matrix[q][q] - matrix[p][p])) / 2;
    const double cosine = cos(angle);
    const double sine = sin(angle);
    for (int k = 0; k < size; k++) turn(&matrix[k][p], &matrix[k][q], cosine, sine);
    for (int k = 0; k < size; k++) turn(&matrix[p][k], &matrix[q][k], cosine, sine);
    for (int k = 0; k < size; k++) turn(&vectors[p][k], &vectors[q][k], cosine, sine);
  }
  for (int i = 0; i < size; i++) {
    values[i] = matrix[i][i];
    for (int k = i; k > 0 && values[k] > values[k - 1]; k--) {
      swap(&values[k], &values[k - 1]);
      for (int c = 0; c < size; c++) swap(&vectors[k][c], &vectors[k - 1][c]);
    }
  }
}
