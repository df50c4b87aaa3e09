/* Jacobians for a manifold whose PlusJacobian is a padded identity, as in VINS-Mono. It only picks
 * columns, so those must hold the derivatives by the tangent: docs/derivations.md, eq. 31. */
#ifndef CTS_PADDING_H
#define CTS_PADDING_H

#include <stdbool.h>
#include <stdint.h>

/* How one block steps: a quaternion of 4 numbers, or a pose of 7. */
typedef struct cts_padding {
  int block; /* Its index among the cost's. */
  uint8_t size;
  uint8_t quaternion_at, position_at; /* Where the block stores them. */
  uint8_t turn_at, shift_at; /* The first of the three columns that Ceres picks for each. */
  bool wxyz;
  bool left;       /* Exp(turn) q, and not q Exp(turn). */
  bool half_angle; /* The tangent is half the turn, as in Ceres' own manifolds. */
  /* The step is a product on SE(3): a turn on the left also turns the position, and a shift on the
   * right is in the body's axes. */
  bool se3;
  bool in_place; /* It follows from the above that only the quaternion's own columns change. */
} cts_padding;

/* Rewrites derivatives by the stored numbers as those by the tangent, in place. */
typedef void cts_padding_kernel(const cts_padding *paddings, int count, int rows,
                                const double *const *parameters, double **jacobians);

#endif
