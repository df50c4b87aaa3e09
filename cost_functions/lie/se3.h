/* The dual parts of so3.h's Jacobians, which are what SE(3) adds: docs/derivations.md, eq. 3. They
 * need the last coefficient without the cancellation that so3.h can afford. */
#ifndef CTS_LIE_SE3_H
#define CTS_LIE_SE3_H

#include "cost_functions/lie/so3.h"

/* A Jacobian's coefficients, and their derivatives by |e|^2. */
typedef struct se3_axial {
  axial value;
  axial derivative;
} se3_axial;

/* a + c |e|^2 is constant, which gives c's derivative. It may cancel: it multiplies |e|^3. */
CTS_INLINE se3_axial se3_complete(axial value, lanes da_dangle2, lanes db_dangle2, lanes angle2) {
  return (se3_axial){value,
                     {da_dangle2, db_dangle2, -(da_dangle2 + value.c) / (angle2 + CTS_TINY)}};
}

/* Of so3_log_jacobian. */
CTS_INLINE se3_axial se3_log_jacobian(so3_arc arc) {
  const lanes h2 = 0.25 * arc.angle2;
  const lanes c2 = stumpff_series(2, h2, 12), c3 = stumpff_series(3, h2, 12);
  axial value = so3_log_jacobian(arc);
  value.c = 0.25 * (c2 - c3) / (1 - h2 * c3);
  return se3_complete(value, 0.5 * arc.h_cot * value.c - 0.125, splat(0), arc.angle2);
}

/* Of so3_partial_jacobian, given the above. */
CTS_INLINE se3_axial se3_partial_jacobian(so3_arc arc, so3_partial_arc part, se3_axial log) {
  const lanes S = part.sine, C = part.cosine, K = arc.h_cot;
  const lanes quarter2 = 0.25 * part.lambda * part.lambda;
  const lanes x2 = quarter2 * arc.angle2;
  const lanes c2 = stumpff_series(2, x2, 12), c3 = stumpff_series(3, x2, 12);
  axial value = so3_partial_jacobian(arc, part);
  value.c = quarter2 * (part.lambda * c3 + 2 * S * c2) + S * (2 * C * log.value.c - S);

  const lanes dS = 0.25 * part.lambda * quarter2 * (c3 - c2), dC = -0.25 * part.lambda * S;
  const lanes dK = log.derivative.a, dSC = dS * C + S * dC;
  return se3_complete(value, 2 * (dSC * K + S * C * dK) + S * (2 * dS * arc.angle2 + S),
                      dSC - 2 * S * (2 * dS * K + S * dK), arc.angle2);
}

/* The Jacobian's dual part. */
CTS_INLINE mat3 se3_dual_part(se3_axial m, vec3 e, vec3 rho) {
  return mat3_axial_change(m.value, e, axial_scale(2 * vec3_dot(e, rho), m.derivative), rho);
}

#endif
