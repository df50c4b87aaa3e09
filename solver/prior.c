#include "solver/prior.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct prior {
  cts_cost cost;
  int *quaternions_at;
  double *numbers; /* r, and then x0 and A of each block in turn. */
} prior;

static double dot(const double *a, const double *b, int count) {
  double sum = 0;
  for (int i = 0; i < count; ++i) sum += a[i] * b[i];
  return sum;
}

/* Adds A (x - x0) for a block, and writes its derivative unless J is NULL. A quaternion q counts as
 * gain * q, which has the norm of q0 and the sign nearer to it. */
static void add_block(const double *x, const double *x0, int size, int at, const double *A,
                      int rows, double *residuals, double *J) {
  double gain = 1, norm2 = 1;
  if (at >= 0) {
    norm2 = dot(x + at, x + at, 4);
    gain = copysign(sqrt(dot(x0 + at, x0 + at, 4) / norm2), dot(x + at, x0 + at, 4));
  }
  for (int row = 0; row < rows; ++row, A += size) {
    const double radial = at >= 0 && J ? dot(A + at, x + at, 4) / norm2 : 0;
    double sum = 0;
    for (int i = 0; i < size; ++i) {
      const bool turns = at >= 0 && i >= at && i < at + 4;
      sum += A[i] * ((turns ? gain * x[i] : x[i]) - x0[i]);
      if (J) J[row * size + i] = turns ? gain * (A[i] - radial * x[i]) : A[i];
    }
    residuals[row] += sum;
  }
}

static bool evaluate(const cts_cost *cost, const double *const *parameters, double *residuals,
                     double **jacobians) {
  const prior *self = (const prior *)cost;
  const int rows = cost->residual_count;
  memcpy(residuals, self->numbers, (size_t)rows * sizeof *residuals);
  const double *x0 = self->numbers + rows;
  for (int b = 0; b < cost->block_count; ++b) {
    const int size = cost->blocks[b].size;
    add_block(parameters[b], x0, size, self->quaternions_at[b], x0 + size, rows, residuals,
              jacobians ? jacobians[b] : NULL);
    x0 += (size_t)size * ((size_t)rows + 1);
  }
  return isfinite(dot(residuals, residuals, rows));
}

static void destroy(cts_cost *cost) { free(cost); }

static double *append(double *to, const double *from, size_t count) {
  return (double *)memcpy(to, from, count * sizeof *to) + count;
}

cts_cost *cts_prior_create(const cts_prior_block *blocks, int block_count, const double *r,
                           int rows) {
  const size_t count = (size_t)block_count;
  size_t numbers = (size_t)rows;
  for (size_t b = 0; b < count; ++b) numbers += (size_t)blocks[b].block.size * ((size_t)rows + 1);
  prior *made =
      malloc(sizeof *made + numbers * sizeof(double) + count * (sizeof(cts_block) + sizeof(int)));
  if (!made) return NULL;
  double *next = (double *)(made + 1);
  cts_block *list = (cts_block *)(next + numbers);
  *made = (prior){{rows, block_count, list, .evaluate = evaluate, .destroy = destroy},
                  (int *)(list + count),
                  next};
  next = append(next, r, (size_t)rows);
  for (size_t b = 0; b < count; ++b) {
    list[b] = blocks[b].block;
    made->quaternions_at[b] = blocks[b].quaternion_at;
    next = append(next, list[b].values, (size_t)list[b].size);
    next = append(next, blocks[b].A, (size_t)rows * (size_t)list[b].size);
  }
  return &made->cost;
}
