/* Which of a prior's numbers turn with the world, as knots, gravity and landmarks do, and which do
 * not, as biases and extrinsics.
 *
 * The user's blocks do not say. But a turn of the whole scene changes the residuals far less than a
 * turn of some of it, so the prior's own rows tell. A wrong guess costs no accuracy to first order.
 */
#ifndef CTS_SOLVER_SCENE_H
#define CTS_SOLVER_SCENE_H

#include "cost_functions/lie/algebra.h"
#include "ctspline/cost.h"

typedef enum cts_role {
  CTS_STAYS,
  CTS_VECTOR, /* Three numbers that turn. */
  CTS_POINT,  /* Three that turn about the centre. */
  CTS_XYZW,   /* A quaternion that turns on the left. */
  CTS_WXYZ
} cts_role;

/* A quaternion, three plain numbers, or one. */
typedef struct cts_piece {
  int block, at, size;
  int column; /* Its first in A and x0. */
  cts_role role;
} cts_piece;

typedef struct cts_scene {
  int rows, columns, piece_count;
  const double *A, *x0;
  cts_piece *pieces;

  /* The results. */
  int anchor;       /* The piece whose turn stands for the scene's; -1 if there is none. */
  double centre[3]; /* One of the points. */
  double axis[3];   /* The one about which a turn changes the rows least. */
  double *dr_dturn; /* Three numbers a row: its derivatives by a turn of the scene. */
} cts_scene;

/* The pieces of knots have their roles on entry, and the others stay. False for lack of memory. */
bool cts_find_scene(cts_scene *scene);

CTS_INLINE void quat_unpack(quat q, bool wxyz, lanes numbers[4]) {
  numbers[wxyz] = q.v.x, numbers[wxyz + 1] = q.v.y, numbers[wxyz + 2] = q.v.z;
  numbers[wxyz ? 0 : 3] = q.w;
}

/* The change of a piece's numbers x as the scene turns, in the order stored. */
CTS_INLINE void cts_turn_piece(cts_role role, const double *x, const double centre[3], vec3 turn,
                               lanes dx[4]) {
  quat change = {vec3_zero(), splat(0)};
  if (role == CTS_VECTOR) change.v = vec3_cross(turn, vec3_splat(x));
  if (role == CTS_POINT) change.v = vec3_cross(turn, vec3_sub(vec3_splat(x), vec3_splat(centre)));
  if (role >= CTS_XYZW)
    change =
        quat_mul((quat){vec3_scale(splat(0.5), turn), splat(0)}, quat_splat(x, role == CTS_WXYZ));
  quat_unpack(change, role == CTS_WXYZ, dx);
}

/* A row's entries for a piece, times its four changes. */
CTS_INLINE lanes cts_row_times(const double *A, int size, const lanes dx[4]) {
  lanes sum = splat(0);
  for (int i = 0; i < size; ++i) sum += A[i] * dx[i];
  return sum;
}

#endif
