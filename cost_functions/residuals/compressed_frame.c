/* A frame in a few rows, with the cost, gradient and Gauss-Newton matrix of all its corners' rows
 * r: docs/derivations.md, eq. 33 and 34. */
#include "cost_functions/residuals/frame.h"

/* The columns of [r J]: J is by the camera's pose and the free intrinsics. */
enum { TURN = 1, SHIFT = 4, INTRINSICS = 7, MAX_COLUMNS = INTRINSICS + CTS_MAX_INTRINSICS };

/* Few or collinear corners make J^T J singular. Raising its diagonal by this fraction, just above
 * its rounding error, lets Cholesky's method through, and leaves cost and gradient exact. */
static const double RELATIVE_DAMPING = 1e-13;

/* By columns, which are read in whole groups of lanes; only the upper triangle is not zero. */
typedef double triangle[MAX_COLUMNS][(MAX_COLUMNS + LANES - 1) / LANES * LANES];

CTS_INLINE void gather_row(const cts_coordinate *error, vec3 point, int size, lanes *row) {
  const vec3 dr_dturn = vec3_cross(error->dvalue_dpoint, point);
  const lanes first[] = {error->value,
                         dr_dturn.x,
                         dr_dturn.y,
                         dr_dturn.z,
                         error->dvalue_dpoint.x,
                         error->dvalue_dpoint.y,
                         error->dvalue_dpoint.z};
  for (int i = 0; i < INTRINSICS; ++i) row[i] = first[i];
  for (int i = INTRINSICS; i < size; ++i) row[i] = error->dvalue_dintrinsic[i - INTRINSICS];
}

/* Adds four corners' rows to the upper triangle of the first `size` columns of [r J]^T [r J]. */
CTS_INLINE void add_products(const cts_pixels *errors, vec3 point, int size, lanes *sums) {
  lanes u[MAX_COLUMNS], v[MAX_COLUMNS];
  gather_row(&errors->u, point, size, u);
  gather_row(&errors->v, point, size, v);
#pragma GCC unroll 7
  for (int j = 0; j < size; ++j) {
#pragma GCC unroll 7
    for (int i = 0; i <= j; ++i) {
      lanes *sum = &sums[j * (j + 1) / 2 + i];
      *sum = *sum + u[i] * u[j] + v[i] * v[j];
    }
  }
}

CTS_INLINE void sum_corners(cts_call call, const cts_view *view, cts_batch *batch, int size,
                            triangle product) {
  lanes sums[MAX_COLUMNS * (MAX_COLUMNS + 1) / 2];
  for (int i = 0; i < size * (size + 1) / 2; ++i) sums[i] = splat(0);
  for (int c = 0; c < view->lens->corner_count;) {
    project_batch(call, view, c, 1, batch);
    for (int g = 0; g < batch->count; ++g, c += LANES) {
      add_products(&batch->errors[g], batch->points[g], size, sums);
    }
  }
  const lanes *sum = sums;
  for (int j = 0; j < size; ++j) {
    for (int i = 0; i <= j; ++i) product[j][i] = lanes_sum(*sum++)[0];
  }
}

/* Cholesky's method, in place. A column of zeros gives a row of zeros. */
static void factor(int size, triangle U) {
  double inv_pivot[MAX_COLUMNS];
  for (int j = 0; j < size; ++j) {
    double rest = U[j][j] * (j > 0 ? 1 + RELATIVE_DAMPING : 1);
    for (int i = 0; i < j; ++i) {
      double entry = U[j][i];
      for (int k = 0; k < i; ++k) entry -= U[i][k] * U[j][k];
      U[j][i] = entry * inv_pivot[i];
      rest -= U[j][i] * U[j][i];
    }
    U[j][j] = rest <= 0 ? 0 : sqrt(rest);
    inv_pivot[j] = rest <= 0 ? 0 : 1 / U[j][j];
  }
}

CTS_INLINE vec3 load_columns(triangle U, int column, int row) {
  return (vec3){lanes_load(&U[column][row]), lanes_load(&U[column + 1][row]),
                lanes_load(&U[column + 2][row])};
}

static bool evaluate_compressed_frame(const cts_cost *cost, const double *const *parameters,
                                      double *residuals, double **jacobians) {
  const int size = cost->residual_count;
  const cts_call call = begin_call(cost, parameters, jacobians, size);
  cts_view view;
  cts_batch batch;
  if (!begin_frame(call, &view, &batch)) return false;

  triangle U = {{0}};
  /* A constant size unrolls the sums. */
  if (!jacobians) {
    sum_corners(call, &view, &batch, 1, U);
  } else if (view.free_count == 0) {
    sum_corners(call, &view, &batch, INTRINSICS, U);
  } else {
    sum_corners(call, &view, &batch, size, U);
  }
  factor(jacobians ? size : 1, U);

  for (int g = 0; LANES * g < size; ++g) {
    const cts_call group = row_group(call, g);
    const int row = group.first_row;
    if (!write_residuals(group, lanes_load(&U[0][row]), residuals)) return false;
    if (!jacobians) continue;
    for (int i = 0; i < view.free_count; ++i) {
      write_column(group, call.setup->parameters[CTS_CAMERA_INTRINSICS], i,
                   lanes_load(&U[INTRINSICS + i][row]));
    }
    const vec3 dr_dshift = mat3_apply(view.mount.R, load_columns(U, SHIFT, row));
    const vec3 dr_dturn = mat3_apply(view.mount.R, load_columns(U, TURN, row));
    write_view(group, &view, vec3_add_cross(dr_dturn, dr_dshift, view.mount.p), dr_dshift);
  }
  return true;
}

CTS_DEFINE_SENSOR(compressed_frame, .evaluate = evaluate_compressed_frame,
                  .type = CTS_RESIDUAL_COMPRESSED_FRAME);
