#include "solver/scene.h"

#include <stdlib.h>

/* Information of less than this, per square metre or radian, is as good as none. */
static const double NO_INFORMATION = 1;

/* A piece changes its role only if that lowers the volume of the information to this share. */
static const double CLEAR_GAIN = 0.8;

/* Each piece is tied mostly to the knots, so its role is clear after a pass or two. */
enum { PASSES = 3 };

/* A row's derivatives by a shift of the scene, and then by a turn. */
enum { SHIFT = 0, TURN = 3, MOTIONS = 6 };
typedef double motions[MOTIONS];

static void add_piece(const cts_scene *scene, const cts_piece *piece, double sign, motions *rows) {
  if (piece->role == CTS_STAYS) return;
  const vec3 axes = {{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}};
  lanes dx[4];
  cts_turn_piece(piece->role, scene->x0 + piece->column, scene->centre, axes, dx);
  for (int row = 0; row < scene->rows; ++row) {
    const double *A = scene->A + (size_t)row * (size_t)scene->columns + piece->column;
    const lanes dr_dturn = cts_row_times(A, piece->size, dx);
    for (int i = 0; i < 3; ++i) {
      rows[row][TURN + i] += sign * dr_dturn[i];
      if (piece->role == CTS_POINT) rows[row][SHIFT + i] += sign * A[i];
    }
  }
}

static void set_role(const cts_scene *scene, cts_piece *piece, cts_role role, motions *rows) {
  add_piece(scene, piece, -1, rows);
  piece->role = role;
  add_piece(scene, piece, 1, rows);
}

/* What the rows know of the scene's motions. A volume is a determinant. */
typedef struct information {
  double shift_volume, turn_volume;
  mat3 on_turn; /* Whatever the shift; the same in all lanes. */
} information;

static information inform(const cts_scene *scene, motions *rows) {
  double H[MOTIONS][MOTIONS] = {{0}}, volumes[2] = {1, 1};
  for (int i = 0; i < MOTIONS; ++i) H[i][i] = NO_INFORMATION;
  for (int row = 0; row < scene->rows; ++row) {
    for (int i = 0; i < MOTIONS; ++i) {
      for (int j = 0; j < MOTIONS; ++j) H[i][j] += rows[row][i] * rows[row][j];
    }
  }
  mat3 on_turn = mat3_zero();
  for (int k = 0; k < MOTIONS; ++k) {
    if (k == TURN) {
      on_turn = (mat3){vec3_splat(H[TURN] + TURN), vec3_splat(H[TURN + 1] + TURN),
                       vec3_splat(H[TURN + 2] + TURN)};
    }
    volumes[k / TURN] *= H[k][k];
    for (int i = k + 1; i < MOTIONS; ++i) {
      for (int j = k + 1; j < MOTIONS; ++j) H[i][j] -= H[i][k] * H[k][j] / H[k][k];
    }
  }
  return (information){volumes[0], volumes[1], on_turn};
}

/* The shift counts too, or an accelerometer's bias would pass for a point: shifting it hides a
 * tilt.
 */
static double volume(const cts_scene *scene, motions *rows) {
  const information known = inform(scene, rows);
  return known.shift_volume * known.turn_volume;
}

/* The eigenvector of the least eigenvalue, by raising the adjugate to a high power. */
static void find_axis(mat3 M, double axis[3]) {
  mat3 P = {vec3_cross(M.y, M.z), vec3_cross(M.z, M.x), vec3_cross(M.x, M.y)};
  for (int i = 0; i < 8; ++i) {
    P = mat3_scale(1 / (P.x.x + P.y.y + P.z.z), P);
    P = mat3_mul(P, P);
  }
  const vec3 longer = P.x.x[0] > P.y.y[0] ? P.x : P.y;
  const vec3 longest = P.z.z[0] > fmax(P.x.x[0], P.y.y[0]) ? P.z : longer;
  vec3_store_first(axis, vec3_scale(1 / lanes_sqrt(vec3_dot(longest, longest)), longest));
  if (!isfinite(axis[0] + axis[1] + axis[2])) axis[0] = axis[1] = 0, axis[2] = 1;
}

/* Of the pieces of a size that have a role, the one that the rows know best; or -1. */
static int best_known(const cts_scene *scene, int size) {
  int best = -1;
  double most = 0;
  for (int p = 0; p < scene->piece_count; ++p) {
    const cts_piece *piece = &scene->pieces[p];
    double sum = 0;
    for (int row = 0; piece->role != CTS_STAYS && piece->size == size && row < scene->rows; ++row) {
      const double *A = scene->A + (size_t)row * (size_t)scene->columns + piece->column;
      for (int i = 0; i < size; ++i) sum += A[i] * A[i];
    }
    if (sum > most) best = p, most = sum;
  }
  return best;
}

/* Gives a piece whichever role is clearly the best, and returns the volume then. */
static double choose_role(const cts_scene *scene, cts_piece *piece, double present, motions *rows) {
  const cts_role before = piece->role, first = piece->size == 4 ? CTS_XYZW : CTS_VECTOR;
  const cts_role roles[] = {CTS_STAYS, first, (cts_role)(first + 1)};
  cts_role best = before;
  double least = CLEAR_GAIN * present;
  for (int i = 0; i < 3; ++i) {
    if (roles[i] == before) continue;
    set_role(scene, piece, roles[i], rows);
    const double tried = volume(scene, rows);
    if (tried < least) best = roles[i], present = least = tried;
  }
  set_role(scene, piece, best, rows);
  return present;
}

/* Returns the volume of the information on a turn. Settled pieces keep their roles. */
static double choose_roles(const cts_scene *scene, const bool *is_settled, motions *rows) {
  memset(rows, 0, (size_t)scene->rows * sizeof *rows);
  for (int p = 0; p < scene->piece_count; ++p) add_piece(scene, &scene->pieces[p], 1, rows);
  double present = volume(scene, rows), before = INFINITY;
  for (int pass = 0; pass < PASSES && present < before; ++pass) {
    before = present;
    for (int p = 0; p < scene->piece_count; ++p) {
      if (!is_settled[p] && scene->pieces[p].size > 1)
        present = choose_role(scene, &scene->pieces[p], present, rows);
    }
  }
  return inform(scene, rows).turn_volume;
}

/* The search for roles starts from each combination of these two guesses, with the likeliest, 0,
 * last. Positions turn with rotations unless nothing ties the two: a heading can be free where
 * positions are well known. */
enum { QUATERNIONS_ARE_WXYZ = 1, POSITIONS_STAY = 2, STARTS = 4 };

/* Gives the pieces their roles for one start, and finds the anchor. `is_knot` is NULL if no knot
 * has a quaternion. All pieces are then guessed; otherwise only the knots' positions are. */
static void guess_roles(cts_scene *scene, const bool *is_knot, int start) {
  for (int p = 0; p < scene->piece_count; ++p) {
    cts_piece *piece = &scene->pieces[p];
    if (piece->size == 3) piece->role = start & POSITIONS_STAY ? CTS_STAYS : CTS_POINT;
    if (piece->size == 4 && !is_knot)
      piece->role = start & QUATERNIONS_ARE_WXYZ ? CTS_WXYZ : CTS_XYZW;
    if (is_knot && !is_knot[p]) piece->role = CTS_STAYS;
  }
  scene->anchor = best_known(scene, 4);
}

/* Leaves the roles under which the rows know least of a turn. The knots are settled; without them,
 * the quaternion that is known best stands in for one. */
static void search_roles(cts_scene *scene, bool *is_settled, motions *rows) {
  const bool *is_knot = best_known(scene, 4) >= 0 ? is_settled : NULL;
  for (int p = 0; p < scene->piece_count; ++p) is_settled[p] = scene->pieces[p].role != CTS_STAYS;
  guess_roles(scene, is_knot, 0);
  if (scene->anchor < 0) return;
  for (int p = 0; !is_knot && p < scene->piece_count; ++p) is_settled[p] = p == scene->anchor;
  const int centre = best_known(scene, 3);
  if (centre >= 0)
    memcpy(scene->centre, scene->x0 + scene->pieces[centre].column, sizeof scene->centre);

  int best = 0;
  double least = INFINITY;
  for (int start = STARTS - 1; start >= 0; --start) {
    if (is_knot && (start & QUATERNIONS_ARE_WXYZ)) continue; /* Knots know their order. */
    guess_roles(scene, is_knot, start);
    const double turn_volume = choose_roles(scene, is_settled, rows);
    if (turn_volume <= least) least = turn_volume, best = start;
  }
  if (best == 0) return;
  guess_roles(scene, is_knot, best);
  choose_roles(scene, is_settled, rows);
}

bool cts_find_scene(cts_scene *scene) {
  motions *rows = malloc((size_t)scene->rows * sizeof *rows + (size_t)scene->piece_count);
  if (!rows) return false;
  search_roles(scene, (bool *)(rows + scene->rows), rows);
  for (int p = 0; scene->anchor < 0 && p < scene->piece_count; ++p)
    scene->pieces[p].role = CTS_STAYS;

  /* Afresh, without the rounding of all those trials. */
  memset(rows, 0, (size_t)scene->rows * sizeof *rows);
  for (int p = 0; p < scene->piece_count; ++p) add_piece(scene, &scene->pieces[p], 1, rows);
  find_axis(inform(scene, rows).on_turn, scene->axis);
  for (int row = 0; row < scene->rows; ++row)
    memcpy(scene->dr_dturn + 3 * row, rows[row] + TURN, 3 * sizeof(double));
  free(rows);
  return true;
}
