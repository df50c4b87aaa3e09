/* The chain rule from a state's parts to the knots' stored numbers. chain.h is its front. */
#ifndef CTS_RESIDUALS_KNOTS_H
#define CTS_RESIDUALS_KNOTS_H

#include "cost_functions/residuals/call.h"
#include "cost_functions/spline/r3_spline.h"

enum { CTS_MAX_CHAIN_ROWS = 2 * LANES };

/* One pass over the knots of a segment. A constant false costs nothing. */
typedef struct cts_chain {
  const cts_sample *sample;
  unsigned parts;
  const cts_motion *motion;
  const cts_gradient *gradients; /* One for each group of the call's rows. */
  bool coupled;                  /* As on SE(3); see cts_motion. */
  bool vectors;                  /* The rotation knots are rotation vectors. */
  bool add;                      /* To the Jacobians, and not in their place. */
} cts_chain;

/* To -0, which the compiler may drop from a sum, as it may not drop +0. */
CTS_INLINE void clear_rows(lanes rows[CTS_MAX_CHAIN_ROWS]) {
  for (int row = 0; row < CTS_MAX_CHAIN_ROWS; ++row) rows[row] = splat(-0.0);
}

/* Adds the rows' derivatives by a part, times that part's by a knot, times the knot's by its stored
 * numbers. */
CTS_INLINE void add_part(cts_call call, cts_chain chain, int part, const cts_by_knot *by_knot,
                         int knot, vec3 by_stored, lanes *rows) {
  lanes part_by_stored[3];
  for (int r = 0; r < 3; ++r) {
    part_by_stored[r] = by_knot->entry[0][r][knot] * by_stored.x +
                        by_knot->entry[1][r][knot] * by_stored.y +
                        by_knot->entry[2][r][knot] * by_stored.z;
  }
  const vec3 lifted = {part_by_stored[0], part_by_stored[1], part_by_stored[2]};
  for (int row = 0; row < call.rows; ++row) {
    rows[row] = add_chained(rows[row], &chain.gradients[row / LANES].by[part], row % LANES, lifted);
  }
}

/* A vector's derivative by its own three numbers. */
CTS_INLINE vec3 vector_by_stored(void) { return (vec3){{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}}; }

/* `three` numbers a row, or four. */
CTS_INLINE void store_rows(cts_call call, const lanes *rows, bool three, bool add, int stride,
                           double *out) {
  for (int row = 0; row < call.rows; ++row) {
    double *at = out + row * stride;
    if (three) {
      lanes_store3(at, add ? lanes_load3(at) + rows[row] : rows[row]);
    } else {
      lanes_store(at, add ? lanes_load(at) + rows[row] : rows[row]);
    }
  }
}

CTS_INLINE void write_rotation_knots(cts_call call, cts_chain chain) {
  const cts_pose_slots knots = chain.sample->knots;
  if (!is_present(knots.rotation)) return;
  for (int knot = 0, order = chain.sample->order; knot < order; ++knot) {
    double *out = jacobian_at(call, knots.rotation, knot);
    if (!out) continue;
    const vec3 turn =
        chain.vectors
            ? vector_by_stored()
            : turn_by_stored(knot_values(call.parameters, knots.rotation, knot), knots.wxyz);
    lanes rows[CTS_MAX_CHAIN_ROWS];
    clear_rows(rows);
#pragma GCC unroll 3
    for (int n = 0; n < CTS_DIFFERENTIABLE_RUN; ++n) {
      if (chain.parts & CTS_PART(CTS_ROTATION + n)) {
        add_part(call, chain, CTS_ROTATION + n, &chain.motion->by_rotation[n], knot, turn, rows);
      }
      if (chain.coupled && (chain.parts & CTS_PART(CTS_POSITION + n))) {
        add_part(call, chain, CTS_POSITION + n, &chain.motion->linear_by_rotation[n], knot, turn,
                 rows);
      }
    }
    store_rows(call, rows, chain.vectors, chain.add, knots.rotation.size, out);
  }
}

CTS_INLINE void write_position_knots(cts_call call, cts_chain chain) {
  const cts_sample sample = *chain.sample;
  if (!is_present(sample.knots.position)) return;
  lanes by_part[CTS_DIFFERENTIABLE_RUN][CTS_MAX_CHAIN_ROWS];
  for (int n = 0; n < CTS_DIFFERENTIABLE_RUN && !chain.coupled; ++n) {
    if (!(chain.parts & CTS_PART(CTS_POSITION + n))) continue;
    for (int row = 0; row < call.rows; row += LANES) {
      vec3_transpose(chain.gradients[row / LANES].by[CTS_POSITION + n], &by_part[n][row]);
    }
  }
  for (int knot = 0; knot < sample.order; ++knot) {
    double *out = jacobian_at(call, sample.knots.position, knot);
    if (!out) continue;
    lanes rows[CTS_MAX_CHAIN_ROWS];
    clear_rows(rows);
#pragma GCC unroll 3
    for (int n = 0; n < CTS_DIFFERENTIABLE_RUN; ++n) {
      if (!(chain.parts & CTS_PART(CTS_POSITION + n))) continue;
      if (chain.coupled) {
        add_part(call, chain, CTS_POSITION + n, &chain.motion->by_rotation[n], knot,
                 vector_by_stored(), rows);
        continue;
      }
      const double weight = r3_knot_weight(&sample, n, knot);
      for (int row = 0; row < call.rows; ++row) rows[row] += weight * by_part[n][row];
    }
    store_rows(call, rows, true, chain.add, sample.knots.position.size, out);
  }
}

#endif
