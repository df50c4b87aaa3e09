#include "toolkit/catalog/linearization.h"

#include <math.h>
#include <stdlib.h>

#define SMALLEST_SHARE 1e-5

bool linearization_init(tk_linearization *l, const cts_cost *cost) {
  const size_t rows = (size_t)cost->residual_count, blocks = (size_t)cost->block_count;
  size_t count = rows;
  for (size_t b = 0; b < blocks; b++) count += rows * (size_t)cost->blocks[b].size;
  const double **pointers = malloc(2 * blocks * sizeof(double *) + count * sizeof(double));
  if (!pointers) return false;
  *l = (tk_linearization){cost, pointers, (double **)(pointers + blocks),
                          (double *)(pointers + 2 * blocks), count};
  for (size_t i = 0; i < count; i++) l->residuals[i] = NAN;
  double *next = l->residuals + rows;
  for (size_t b = 0; b < blocks; b++) {
    l->parameters[b] = cost->blocks[b].values;
    l->jacobians[b] = next;
    next += rows * (size_t)cost->blocks[b].size;
  }
  return true;
}

void linearization_free(tk_linearization *l) { free(l->parameters); }

/* One block of columns of [J r]: the residuals count as the block after the last. */
typedef struct columns {
  const double *values;
  int rows, size;
} columns;

static columns block_of(const tk_linearization *l, int block) {
  const cts_cost *cost = l->cost;
  if (block == cost->block_count) return (columns){l->residuals, cost->residual_count, 1};
  return (columns){l->jacobians[block], cost->residual_count, cost->blocks[block].size};
}

static double norm2_of(columns c) {
  double sum = 0;
  for (int i = 0; i < c.rows * c.size; i++) sum += c.values[i] * c.values[i];
  return sum;
}

/* What a block's error is measured against. */
static double scale_of(const tk_linearization *l, int block) {
  const double norm = sqrt(norm2_of(block_of(l, block)));
  if (block == l->cost->block_count) return fmax(norm, 1);
  double whole2 = 1e-200;
  for (int b = 0; b < l->cost->block_count; b++) whole2 += norm2_of(block_of(l, b));
  return fmax(norm, SMALLEST_SHARE * sqrt(whole2));
}

static double distance(columns a, columns b) {
  double sum = 0;
  for (int i = 0; i < a.rows * a.size; i++) sum += pow(a.values[i] - b.values[i], 2);
  return sqrt(sum);
}

static double column_product(columns a, int i, columns b, int j) {
  double sum = 0;
  for (int r = 0; r < a.rows; r++) sum += a.values[r * a.size + i] * b.values[r * b.size + j];
  return sum;
}

/* The norm of the difference in one block of [J r]^T [J r]. */
static double product_distance(const tk_linearization *l, const tk_linearization *reference, int a,
                               int b) {
  double sum = 0;
  for (int i = 0; i < block_of(l, a).size; i++) {
    for (int j = 0; j < block_of(l, b).size; j++) {
      sum += pow(column_product(block_of(l, a), i, block_of(l, b), j) -
                     column_product(block_of(reference, a), i, block_of(reference, b), j),
                 2);
    }
  }
  return sqrt(sum);
}

double larger_error(double a, double b) { return isnan(a) || a > b ? a : b; }

double linearization_error(const tk_linearization *l, const tk_linearization *reference) {
  const bool same_rows = l->cost->residual_count == reference->cost->residual_count;
  double worst = 0;
  for (int a = 0; a <= l->cost->block_count; a++) {
    const double scale = scale_of(reference, a);
    if (same_rows) {
      worst = larger_error(worst, distance(block_of(l, a), block_of(reference, a)) / scale);
    }
    for (int b = 0; !same_rows && b <= a; b++) {
      const double product_scale = scale * scale_of(reference, b);
      worst = larger_error(worst, product_distance(l, reference, a, b) / product_scale);
    }
  }
  return worst;
}
