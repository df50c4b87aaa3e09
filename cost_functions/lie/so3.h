/* Log and Exp on SO(3), and their Jacobians. The equations are in docs/derivations.md. */
#ifndef CTS_LIE_SO3_H
#define CTS_LIE_SO3_H

#include "cost_functions/lie/algebra.h"
#include "cost_functions/lie/series.h"

/* The shorter way round to a rotation. */
typedef struct so3_arc {
  vec3 d;       /* The rotation vector. */
  lanes angle2; /* |d|^2, at most pi^2. */
  lanes h_cot;  /* h cot h, where h = |d| / 2. */
  bool small;   /* In all lanes, so the short series are exact. */
} so3_arc;

/* The unit quaternion Exp(lambda d) = (sine d, cosine). */
typedef struct so3_partial_arc {
  lanes lambda;
  lanes sine; /* sin(lambda h) / |d| */
  lanes cosine;
  lanes sinc; /* sin(lambda h) / (lambda h) */
} so3_partial_arc;

CTS_INLINE so3_arc so3_log(quat q) {
  const lanes v2 = vec3_dot(q.v, q.v);
  const vec3 twice = vec3_add(q.v, q.v);
  if (CTS_LIKELY(!mask_any((mask)(v2 > CTS_SMALL_TANGENT2 * (q.w * q.w))))) {
    const lanes inv_w = 1 / q.w, t2 = v2 * (inv_w * inv_w);
    const lanes h_cot = atan_series(t2, 8);
    return (so3_arc){vec3_scale(h_cot * inv_w, twice), (4 * t2 * h_cot) * h_cot, h_cot, true};
  }
  const lanes ratio = lanes_flip(atan2_ratio(v2, lanes_flip(q.w, q.w), 2), q.w); /* h / |v| */
  return (so3_arc){vec3_scale(ratio, twice), (4 * v2) * (ratio * ratio), ratio * q.w, false};
}

/* For lambda in [0, 1]. */
CTS_INLINE so3_partial_arc so3_partial_exp(so3_arc arc, lanes lambda) {
  const lanes half = 0.5 * lambda;
  const lanes x2 = (half * half) * arc.angle2;
  const bool small = CTS_LIKELY(arc.small);
  const lanes sinc = small ? stumpff_series(1, x2, 6) : stumpff_series(1, x2, 12);
  const lanes cosine = small ? stumpff_series(0, x2, 6) : stumpff_series(0, x2, 12);
  return (so3_partial_arc){lambda, half * sinc, cosine, sinc};
}

/* Exp(-lambda d) */
CTS_INLINE quat so3_exp_inverse(so3_arc arc, so3_partial_arc part) {
  return (quat){vec3_scale(part.sinc, vec3_scale(-0.5 * part.lambda, arc.d)), part.cosine};
}

/* The last coefficient of the two Jacobians below cancels badly for tiny angles. But it multiplies
 * d d^T, so the matrix stays exact to rounding and needs no series of its own. */

/* Jr^-1(d): the change of d when the rotation turns on the right, eq. 2. */
CTS_INLINE axial so3_log_jacobian(so3_arc arc) {
  return (axial){arc.h_cot, splat(0.5), (1 - arc.h_cot) * (1 / (arc.angle2 + CTS_TINY))};
}

/* P_lambda(d): the turn of Exp(lambda d) when Exp(d) turns, both on the right, eq. 4. */
CTS_INLINE axial so3_partial_jacobian(so3_arc arc, so3_partial_arc part) {
  const lanes real = part.sine * (2 * part.cosine * arc.h_cot + part.sine * arc.angle2);
  const lanes imaginary = part.sine * (part.cosine - 2 * part.sine * arc.h_cot);
  return (axial){real, imaginary, (part.lambda - real) * (1 / (arc.angle2 + CTS_TINY))};
}

#endif
