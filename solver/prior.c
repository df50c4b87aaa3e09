/* Derivatives here run forward, with one of a piece's own numbers in each lane. */
#include "solver/prior.h"

#include <stdlib.h>

#include "solver/scene.h"

typedef struct prior {
  cts_cost cost;
  cts_scene scene;
  const double *r, *periods;
} prior;

/* The scene's turn since x0. */
typedef struct scene_turn {
  quat back;          /* It undoes the turn, and has unit norm. */
  vec3 dback_danchor; /* How what has been turned back turns, as the anchor's numbers change. */
  double *anchor_jacobian;
  int anchor_stride;
} scene_turn;

static const double UNITS[4][4] = {{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}, {0, 0, 0, 1}};

static quat unit_changes(bool wxyz) {
  const double *const each[LANES] = {UNITS[0], UNITS[1], UNITS[2], UNITS[3]};
  return quat_gather(each, wxyz);
}

static quat quat_scale(lanes s, quat q) { return (quat){vec3_scale(s, q.v), s * q.w}; }
static lanes quat_dot(quat a, quat b) { return vec3_dot(a.v, b.v) + a.w * b.w; }

/* The three numbers t of eq. 45, by the swing-twist decomposition of d. A further turn about the
 * axis changes just the twist, which a rotation vector does only to first order. */
static vec3 measure_turn(quat d, quat dd, vec3 axis, vec3 *change) {
  const lanes along = vec3_dot(axis, d.v), norm2 = d.w * d.w + along * along + CTS_TINY;
  const lanes twist = splat(2 * atan2(along[0], d.w[0]));
  const lanes dtwist = 2 * (d.w * vec3_dot(axis, dd.v) - along * dd.w) / norm2;
  const quat untwist = quat_scale(1 / lanes_sqrt(norm2), (quat){vec3_scale(-along, axis), d.w});
  const quat swing = quat_mul(untwist, d);
  const vec3 dswing = vec3_add_scaled(quat_mul(untwist, dd).v, -0.5 * dtwist,
                                      quat_mul((quat){axis, splat(0)}, swing).v);
  *change = vec3_add_scaled(vec3_scale(dtwist, axis), splat(2), dswing);
  return vec3_add_scaled(vec3_scale(twist, axis), splat(2), swing.v);
}

/* Adds the rows' share of the turn itself, and begins the anchor's Jacobian. */
static scene_turn add_turn(const prior *self, const double *const *parameters, double *residuals,
                           double **jacobians) {
  const cts_scene *scene = &self->scene;
  if (scene->anchor < 0) return (scene_turn){quat_identity(), vec3_zero(), NULL, 0};
  const cts_piece *anchor = &scene->pieces[scene->anchor];
  const bool wxyz = anchor->role == CTS_WXYZ;
  const quat q = quat_splat(parameters[anchor->block] + anchor->at, wxyz);
  quat d = quat_mul(q, quat_conjugate(quat_splat(scene->x0 + anchor->column, wxyz)));
  d = quat_scale(lanes_flip(1 / lanes_sqrt(quat_norm2(d)), d.w), d);
  const vec3 half_turn =
      vec3_scale(1 / quat_norm2(q), quat_mul(unit_changes(wxyz), quat_conjugate(q)).v);
  vec3 change;
  const vec3 turn =
      measure_turn(d, quat_mul((quat){half_turn, splat(0)}, d), vec3_splat(scene->axis), &change);

  double *J = jacobians && jacobians[anchor->block] ? jacobians[anchor->block] + anchor->at : NULL;
  const int stride = self->cost.blocks[anchor->block].size;
  for (int row = 0; row < scene->rows; ++row) {
    const vec3 dr_dturn = vec3_splat(scene->dr_dturn + 3 * row);
    residuals[row] += vec3_dot(dr_dturn, turn)[0];
    if (J) lanes_store(J + row * stride, vec3_dot(dr_dturn, change));
  }
  const vec3 dback_danchor =
      mat3_apply_transposed(quat_matrix(d), vec3_scale(splat(-2), half_turn));
  return (scene_turn){quat_conjugate(d), dback_danchor, J, stride};
}

/* Writes a piece's numbers as they compare with x0, and their derivatives by its own. A quaternion
 * gets the norm of that in x0, and the sign nearer to it. */
static void turn_back(const cts_scene *scene, const cts_piece *piece, const double *x, quat back,
                      double turned[4], lanes dx[4]) {
  const bool wxyz = piece->role == CTS_WXYZ;
  if (piece->role == CTS_STAYS) back = quat_identity();
  quat value = {vec3_zero(), splat(0)}, change = unit_changes(wxyz);
  if (piece->size == 4) {
    const quat q = quat_splat(x, wxyz), q0 = quat_splat(scene->x0 + piece->column, wxyz);
    value = quat_mul(back, q);
    const lanes gain = lanes_flip(lanes_sqrt(quat_norm2(q0) / quat_norm2(q)), quat_dot(value, q0));
    const quat radial = quat_scale(quat_dot(change, q) / quat_norm2(q), q);
    change = (quat){vec3_sub(change.v, radial.v), change.w - radial.w};
    change = quat_scale(gain, quat_mul(back, change));
    value = quat_scale(gain, value);
  } else if (piece->role != CTS_STAYS) {
    const vec3 centre = piece->role == CTS_POINT ? vec3_splat(scene->centre) : vec3_zero();
    value.v = mat3_add_applied(centre, quat_matrix(back), vec3_sub(vec3_splat(x), centre));
    change.v = mat3_apply(quat_matrix(back), change.v);
  } else {
    value.v = piece->size == 3 ? vec3_splat(x) : (vec3){splat(*x), splat(0), splat(0)};
  }
  lanes numbers[4];
  quat_unpack(value, wxyz, numbers);
  quat_unpack(change, wxyz, dx);
  for (int i = 0; i < 4; ++i) turned[i] = numbers[i][0];
}

static void add_piece(const prior *self, const cts_piece *piece, const scene_turn *turn,
                      const double *x, double *residuals, double *J) {
  const cts_scene *scene = &self->scene;
  const double *A = scene->A + piece->column, *x0 = scene->x0 + piece->column;
  double unwrapped[4] = {0}, turned[4];
  for (int i = 0; i < piece->size; ++i) {
    const double period = self->periods[piece->column + i];
    unwrapped[i] = period > 0 ? x0[i] + remainder(x[i] - x0[i], period) : x[i];
  }
  lanes dturned_dx[4], dturned_danchor[4];
  turn_back(scene, piece, unwrapped, turn->back, turned, dturned_dx);
  cts_turn_piece(piece->role, turned, scene->centre, turn->dback_danchor, dturned_danchor);
  const int stride = self->cost.blocks[piece->block].size;
  for (int row = 0; row < scene->rows; ++row, A += scene->columns) {
    for (int i = 0; i < piece->size; ++i) residuals[row] += A[i] * (turned[i] - x0[i]);
    if (J)
      lanes_store_first(J + row * stride, piece->size, cts_row_times(A, piece->size, dturned_dx));
    if (!turn->anchor_jacobian || piece->role == CTS_STAYS) continue;
    double *out = turn->anchor_jacobian + row * turn->anchor_stride;
    lanes_store(out, lanes_load(out) + cts_row_times(A, piece->size, dturned_danchor));
  }
}

static bool evaluate(const cts_cost *cost, const double *const *parameters, double *residuals,
                     double **jacobians) {
  const prior *self = (const prior *)cost;
  memcpy(residuals, self->r, (size_t)cost->residual_count * sizeof *residuals);
  const scene_turn turn = add_turn(self, parameters, residuals, jacobians);
  for (int p = 0; p < self->scene.piece_count; ++p) {
    if (p == self->scene.anchor) continue; /* Turned back, it is where it was. */
    const cts_piece *piece = &self->scene.pieces[p];
    double *J = jacobians ? jacobians[piece->block] : NULL;
    add_piece(self, piece, &turn, parameters[piece->block] + piece->at, residuals,
              J ? J + piece->at : NULL);
  }
  double sum = 0;
  for (int row = 0; row < cost->residual_count; ++row) sum += residuals[row];
  return isfinite(sum);
}

static void destroy(cts_cost *cost) { free(cost); }

/* Plain numbers go in threes where they come in a multiple of three. */
static void cut_pieces(const cts_prior_block *block, int index, int column, cts_scene *scene) {
  const int size = block->block.size, quaternion_at = block->quaternion_at;
  for (int at = 0; at < size;) {
    const int plain_from = quaternion_at >= 0 && at > quaternion_at ? quaternion_at + 4 : 0;
    const int plain_count = (at < quaternion_at ? quaternion_at : size) - plain_from;
    cts_piece piece = {index, at, plain_count % 3 == 0 ? 3 : 1, column + at, CTS_STAYS};
    if (at == quaternion_at) piece.size = 4;
    if (block->is_knot && piece.size == 3) piece.role = CTS_POINT;
    if (block->is_knot && piece.size == 4) piece.role = block->wxyz ? CTS_WXYZ : CTS_XYZW;
    scene->pieces[scene->piece_count++] = piece;
    at += piece.size;
  }
}

cts_cost *cts_prior_create(const cts_prior_block *blocks, int block_count, const double *A,
                           const double *r, int rows) {
  const size_t count = (size_t)block_count, height = (size_t)rows;
  size_t width = 0;
  for (size_t b = 0; b < count; ++b) width += (size_t)blocks[b].block.size;
  const size_t numbers = height * width + height + 2 * width + 3 * height;
  prior *made = calloc(1, sizeof *made + numbers * sizeof(double) + count * sizeof(cts_block) +
                              width * sizeof(cts_piece));
  if (!made) return NULL;
  double *own_A = memcpy(made + 1, A, height * width * sizeof *A);
  double *own_r = memcpy(own_A + height * width, r, height * sizeof *r), *x0 = own_r + height;
  double *periods = x0 + width;
  cts_block *list = (cts_block *)(own_A + numbers);
  *made = (prior){
      {rows, block_count, list, .evaluate = evaluate, .destroy = destroy},
      {rows, (int)width, 0, own_A, x0, (cts_piece *)(list + count), .dr_dturn = periods + width},
      own_r,
      periods};
  for (int b = 0, column = 0; b < block_count; column += list[b++].size) {
    list[b] = blocks[b].block;
    memcpy(x0 + column, list[b].values, (size_t)list[b].size * sizeof *x0);
    memcpy(periods + column, blocks[b].periods, (size_t)list[b].size * sizeof *periods);
    cut_pieces(&blocks[b], b, column, &made->scene);
  }
  if (cts_find_scene(&made->scene)) return &made->cost;
  free(made);
  return NULL;
}
