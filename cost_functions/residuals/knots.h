/* The chain rule from a state's parts to the knots' stored numbers, for up to four rows:
 * docs/derivations.md, eq. 27 and 28. Sensors reach it through chain.h. */
#ifndef CTS_RESIDUALS_KNOTS_H
#define CTS_RESIDUALS_KNOTS_H

#include "cost_functions/residuals/call.h"
#include "cost_functions/spline/r3_spline.h"

/* One pass over the knots of a segment. A constant false costs nothing. */
typedef struct cts_chain {
  const cts_sample *sample;
  unsigned parts;
  const cts_motion *motion;
  const cts_gradient *gradient;
  bool coupled; /* As on SE(3); see cts_motion. */
  bool vectors; /* The rotation knots are rotation vectors. */
  bool add;     /* To the Jacobians, and not in their place. */
} cts_chain;

/* Writes one knot's rows, of a vector's three numbers or else four. To save a store, a row of three
 * may spill over into what is written later: the next row or, in a block of 7, the rotation. */
CTS_INLINE void store_rows(cts_call call, cts_chain chain, cts_slot slot, int knot, bool is_vector,
                           const lanes rows[LANES]) {
  double *out = jacobian_at(call, slot, knot);
  if (!out) return;
  const ptrdiff_t stride = slot.size;
  if (chain.add) {
    for (int row = 0; row < call.rows; ++row) {
      double *at = out + row * stride;
      if (is_vector) {
        lanes_store3(at, lanes_load3(at) + rows[row]);
      } else {
        lanes_store(at, lanes_load(at) + rows[row]);
      }
    }
    return;
  }
  const int last = call.rows - 1;
  for (int row = 0; row < last; ++row) lanes_store(out + row * stride, rows[row]);
  if (is_vector) {
    lanes_store3(out + last * stride, rows[last]);
  } else {
    lanes_store(out + last * stride, rows[last]);
  }
}

/* The terms of the chain rule's sum, for a knot's turn or for its position. */
typedef struct cts_paths {
  int count;
  const cts_knot_jacobians *dpart_dknot[2 * CTS_DIFFERENTIABLE_RUN];
  const vec3 *dr_dpart[2 * CTS_DIFFERENTIABLE_RUN];
} cts_paths;

/* Adds those through the run of parts that begins at `first`. */
CTS_INLINE void add_paths(cts_chain chain, int first, const cts_knot_jacobians *run,
                          cts_paths *paths) {
#pragma GCC unroll 3
  for (int n = 0; n < CTS_DIFFERENTIABLE_RUN; ++n) {
    if (!(chain.parts & CTS_PART(first + n))) continue;
    paths->dpart_dknot[paths->count] = &run[n];
    paths->dr_dpart[paths->count++] = &chain.gradient->dr_d[first + n];
  }
}

/* The compiler may drop this from a sum, as it may not drop +0. */
CTS_INLINE vec3 vec3_minus_zero(void) { return vec3_negate(vec3_zero()); }

/* The stored form of each lane's derivative: by a vector's numbers, or by a quaternion's. */
CTS_INLINE void to_stored(cts_chain chain, int group, vec3 dr_dknot, bool is_vector, bool wxyz,
                          lanes each[LANES]) {
  if (is_vector) {
    vec3_transpose(dr_dknot, each);
  } else {
    quat_transpose(quat_lift(dr_dknot, chain.motion->lift_factors[group]), wxyz, each);
  }
}

/* A group has a knot in each lane, and takes the rows one by one. */
CTS_INLINE void write_group(cts_call call, cts_chain chain, const cts_paths *paths, int group,
                            cts_slot slot, bool is_vector, bool wxyz) {
  vec3 dr_dknot[LANES];
  for (int row = 0; row < LANES; ++row) dr_dknot[row] = vec3_minus_zero();
  CTS_KNOT_LOOP
  for (int i = 0; i < paths->count; ++i) {
    const mat3 to_knots = mat3_transpose(paths->dpart_dknot[i]->group[group]);
#pragma GCC unroll 4
    for (int row = 0; row < call.rows; ++row) {
      dr_dknot[row] = mat3_add_applied(dr_dknot[row], to_knots, vec3_lane(paths->dr_dpart[i], row));
    }
  }
  lanes rows[LANES][LANES];
#pragma GCC unroll 4
  for (int row = 0; row < call.rows; ++row) {
    lanes each[LANES];
    to_stored(chain, group, dr_dknot[row], is_vector, wxyz, each);
    for (int lane = 0; lane < LANES; ++lane) rows[lane][row] = each[lane];
  }
#pragma GCC unroll 4
  for (int lane = 0; lane < LANES; ++lane) {
    const int knot = LANES * group + lane;
    if (knot < chain.sample->order) store_rows(call, chain, slot, knot, is_vector, rows[lane]);
  }
}

/* A knot that the groups leave over has a row in each lane instead. */
CTS_INLINE void write_paths(cts_call call, cts_chain chain, const cts_paths *paths, cts_slot slot,
                            bool is_vector, bool wxyz) {
  const int count = cts_group_count(chain.sample->order);
  CTS_KNOT_LOOP
  for (int g = 0; g < count; ++g) write_group(call, chain, paths, g, slot, is_vector, wxyz);
  if (LANES * count >= chain.sample->order) return;

  vec3 dr_dknot = vec3_minus_zero();
  CTS_KNOT_LOOP
  for (int i = 0; i < paths->count; ++i) {
    const mat3 *m = &paths->dpart_dknot[i]->left_over;
    const mat3 last = {vec3_lane(&m->x, 3), vec3_lane(&m->y, 3), vec3_lane(&m->z, 3)};
    dr_dknot = mat3_add_applied(dr_dknot, mat3_transpose(last), *paths->dr_dpart[i]);
  }
  lanes rows[LANES];
  to_stored(chain, count, dr_dknot, is_vector, wxyz, rows);
  store_rows(call, chain, slot, LANES * count, is_vector, rows);
}

CTS_INLINE void write_rotation_knots(cts_call call, cts_chain chain) {
  const cts_pose_slots knots = chain.sample->knots;
  if (!is_present(knots.rotation)) return;
  cts_paths paths;
  paths.count = 0;
  add_paths(chain, CTS_ROTATION, chain.motion->dangular_dknot, &paths);
  if (chain.coupled) add_paths(chain, CTS_POSITION, chain.motion->dlinear_dknot, &paths);
  if (paths.count == 0) {
    const lanes zeros[LANES] = {{0}};
    CTS_KNOT_LOOP
    for (int knot = 0; knot < chain.sample->order; ++knot) {
      store_rows(call, chain, knots.rotation, knot, chain.vectors, zeros);
    }
  } else if (chain.vectors) {
    write_paths(call, chain, &paths, knots.rotation, true, false);
  } else if (!call.order) {
    write_paths(call, chain, &paths, knots.rotation, false, knots.wxyz);
  } else if (knots.wxyz) { /* A tuned copy decides this once. */
    write_paths(call, chain, &paths, knots.rotation, false, true);
  } else {
    write_paths(call, chain, &paths, knots.rotation, false, false);
  }
}

CTS_INLINE void write_position_knots(cts_call call, cts_chain chain) {
  const cts_sample sample = *chain.sample;
  if (!is_present(sample.knots.position)) return;
  if (chain.coupled) {
    cts_paths paths;
    paths.count = 0;
    add_paths(chain, CTS_POSITION, chain.motion->dangular_dknot, &paths);
    write_paths(call, chain, &paths, sample.knots.position, true, false);
    return;
  }
  lanes dr_dpart[CTS_DIFFERENTIABLE_RUN][LANES];
  for (int n = 0; n < CTS_DIFFERENTIABLE_RUN; ++n) {
    if (!(chain.parts & CTS_PART(CTS_POSITION + n))) continue;
    vec3_transpose(chain.gradient->dr_d[CTS_POSITION + n], dr_dpart[n]);
  }
  CTS_KNOT_LOOP
  for (int knot = 0; knot < sample.order; ++knot) {
    const lanes zero = splat(-0.0);
    lanes rows[LANES] = {zero, zero, zero, zero};
#pragma GCC unroll 3
    for (int n = 0; n < CTS_DIFFERENTIABLE_RUN; ++n) {
      if (!(chain.parts & CTS_PART(CTS_POSITION + n))) continue;
      const double weight = r3_knot_weight(&sample, n, knot);
      for (int row = 0; row < call.rows; ++row) rows[row] += weight * dr_dpart[n][row];
    }
    store_rows(call, chain, sample.knots.position, knot, true, rows);
  }
}

#endif
