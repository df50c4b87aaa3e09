/* A few segments of a split spline, to be read at many instants, one in each lane.
 *
 * The instants share the knots' differences and the basis' polynomials. The segments count as one
 * cumulative spline, whose lambda_j is 1 before an instant's own segment and 0 after it, so lanes
 * need not lie in the same one. The notation is that of docs/derivations.md. */
#ifndef CTS_SPLINE_STRETCH_H
#define CTS_SPLINE_STRETCH_H

#include "cost_functions/spline/so3_spline.h"

/* These bound the memory on the stack. An image is read out within a segment or two. */
enum { CTS_MAX_STRETCH_SEGMENTS = 4, CTS_MAX_STRETCH_ORDER = 8 };
enum { CTS_MAX_STRETCH_KNOTS = CTS_MAX_STRETCH_ORDER + CTS_MAX_STRETCH_SEGMENTS - 1 };

typedef struct stretch_segment {
  double start, middle; /* In seconds after the sample's instant. */
  /* The basis' Taylor series about the middle, laid out as its rows are: each has one power. */
  double series[CTS_MAX_STRETCH_ORDER * CTS_MAX_BASIS_WIDTH + 1];
} stretch_segment;

/* A knot, with its difference from the one before. */
typedef struct stretch_knot {
  so3_arc arc; /* n_j */
  vec3 step;
  quat lift_factor;
} stretch_knot;

typedef struct cts_stretch {
  int order, segment_count, knot_count;
  stretch_segment segments[CTS_MAX_STRETCH_SEGMENTS];
  stretch_knot knots[CTS_MAX_STRETCH_KNOTS];
  vec3 first_position;
  mat3 last_rotation;
} cts_stretch;

/* What taking a point to the body's frame leaves at difference j, for the derivatives. */
typedef struct stretch_step {
  lanes lambda, rate; /* lambda_j and its time derivative. */
  so3_partial_arc rest;
  vec3 point; /* (B_1 ... B_j)^T times the point's place from the body. */
} stretch_step;

/* Takes `count` segments of a window, from segment `first` on. */
CTS_INLINE void begin_stretch(const cts_sample *window, const double *const *parameters, int first,
                              int count, cts_stretch *s) {
  s->order = window->order;
  s->segment_count = count;
  s->knot_count = count - 1 + s->order;
  const int width = cts_basis_width(s->order);
  for (int i = 0; i < count; ++i) {
    stretch_segment *segment = &s->segments[i];
    segment->start = cts_seconds_to_segment(window, first + i);
    segment->middle = 0.5 * (segment->start + cts_seconds_to_segment(window, first + i + 1));
    cts_basis_at(window, segment->middle, s->order, segment->series);
    double factorial = 1;
    for (int n = 2; n < s->order; ++n) {
      factorial *= n;
      for (int j = 1; j < s->order; ++j) segment->series[n * width + j] *= 1 / factorial;
    }
  }

  const cts_pose_slots slots = cts_later_knot(window->knots, first);
  quat q = quat_splat(knot_values(parameters, slots.rotation, 0), slots.wxyz);
  vec3 p = s->first_position = vec3_splat(knot_values(parameters, slots.position, 0));
  s->knots[0].lift_factor = quat_lift_factor(q);
  for (int j = 1; j < s->knot_count; ++j) {
    const quat next_q = quat_splat(knot_values(parameters, slots.rotation, j), slots.wxyz);
    const vec3 next_p = vec3_splat(knot_values(parameters, slots.position, j));
    s->knots[j] = (stretch_knot){so3_log(quat_mul(next_q, quat_conjugate(q))), vec3_sub(next_p, p),
                                 quat_lift_factor(next_q)};
    q = next_q;
    p = next_p;
  }
  s->last_rotation = quat_matrix(q);
}

/* Fills in lambda and its rate at `shift` seconds after the sample's instant. */
CTS_INLINE void stretch_basis(const cts_stretch *s, lanes shift, stretch_step *steps) {
  const int width = cts_basis_width(s->order);
  for (int j = 1; j < s->knot_count; ++j) steps[j].lambda = steps[j].rate = splat(0);
  mask later = {0};
  for (int i = s->segment_count - 1; i >= 0; --i) {
    const stretch_segment *segment = &s->segments[i];
    const mask here = i > 0 ? (mask)(shift >= segment->start) & ~later : ~later;
    if (!mask_any(here)) continue;
    later |= here;
    const lanes t = shift - segment->middle;
    for (int j = 1; j <= i; ++j) steps[j].lambda += lanes_keep(here, splat(1));
    for (int j = 1; j < s->order; ++j) {
      lanes lambda = splat(segment->series[(s->order - 1) * width + j]), rate = splat(0);
      for (int n = s->order - 2; n >= 0; --n) {
        rate = rate * t + lambda;
        lambda = lambda * t + segment->series[n * width + j];
      }
      steps[i + j].lambda += lanes_keep(here, lambda);
      steps[i + j].rate += lanes_keep(here, rate);
    }
  }
}

/* Takes `count` groups of world points to the body's frame, in place, given their basis. The groups
 * take each step together, which lets the processor overlap them. */
CTS_INLINE void stretch_to_body(const cts_stretch *s, int count,
                                stretch_step steps[][CTS_MAX_STRETCH_KNOTS], vec3 *points) {
  for (int g = 0; g < count; ++g) {
    vec3 displacement = vec3_zero();
    for (int j = 1; j < s->knot_count; ++j)
      displacement = vec3_add_scaled(displacement, steps[g][j].lambda, s->knots[j].step);
    points[g] = vec3_sub(vec3_sub(points[g], s->first_position), displacement);
  }
  for (int j = 1; j < s->knot_count; ++j) {
    const so3_arc arc = s->knots[j].arc;
    for (int g = 0; g < count; ++g) {
      stretch_step *step = &steps[g][j];
      step->rest = so3_partial_exp(arc, 1 - step->lambda);
      points[g] = step->point =
          quat_rotate(quat_conjugate(so3_exp_inverse(arc, step->rest)), points[g]);
    }
  }
  for (int g = 0; g < count; ++g) points[g] = mat3_apply_transposed(s->last_rotation, points[g]);
}

/* Rows' derivatives by what placed a point in the body's frame. */
typedef struct stretch_gradient {
  vec3 dr_dturn[CTS_MAX_STRETCH_KNOTS]; /* Of each knot, on the left. */
  vec3 dr_dposition;                    /* Of the body. */
  lanes dr_dt;
} stretch_gradient;

/* Pulls rows back from the point in the body's frame: eq. 13 and 16, in the world's axes. */
CTS_INLINE void stretch_pull_back(const cts_stretch *s, const stretch_step *steps, vec3 dr_dp_body,
                                  stretch_gradient *gradient) {
  vec3 dr_dpoint = mat3_apply(s->last_rotation, dr_dp_body);
  vec3 dr_dnext = vec3_zero(), dr_dbody_turn = vec3_zero(), velocity = vec3_zero();
  lanes dr_dt = splat(0);
  for (int j = s->knot_count - 1; j > 0; --j) {
    const so3_arc arc = s->knots[j].arc;
    const stretch_step *step = &steps[j];
    dr_dbody_turn = vec3_cross(dr_dpoint, step->point); /* By the body's turn, through Q^T. */
    dr_dt += step->rate * vec3_dot(dr_dbody_turn, arc.d);
    velocity = vec3_add_scaled(velocity, step->rate, s->knots[j].step);

    /* Past the lane's segment E_j is zero, but only to rounding. */
    const axial E = axial_scale(lanes_keep((mask)(step->lambda != 0), splat(1)),
                                so3_dturn_dxi(arc, step->rest));
    const vec3 dr_dend = axial_pull_back(E, arc.d, dr_dbody_turn);
    gradient->dr_dturn[j] = vec3_sub(dr_dend, dr_dnext);
    dr_dnext = dr_dend;
    dr_dpoint = quat_rotate(so3_exp_inverse(arc, step->rest), dr_dpoint);
  }
  const quat first = so3_exp_inverse(s->knots[1].arc, steps[1].rest);
  gradient->dr_dturn[0] = vec3_sub(quat_rotate(first, dr_dbody_turn), dr_dnext);
  gradient->dr_dposition = vec3_negate(dr_dpoint);
  gradient->dr_dt = dr_dt - vec3_dot(dr_dpoint, velocity);
}

/* The derivative of the body's position by a knot's, as a multiple of the identity. */
CTS_INLINE lanes stretch_knot_weight(const cts_stretch *s, const stretch_step *steps, int knot) {
  return (knot > 0 ? steps[knot].lambda : splat(1)) -
         (knot + 1 < s->knot_count ? steps[knot + 1].lambda : splat(0));
}

#endif
