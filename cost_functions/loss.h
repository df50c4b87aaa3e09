/* A robust loss inside a block.
 *
 * Scaling an error r so that its square becomes the loss of s = |r|^2 keeps it a true residual,
 * with the cost and gradient that Ceres would give it in a block of its own. */
#ifndef CTS_LOSS_H
#define CTS_LOSS_H

#include "cost_functions/lanes.h"
#include "cost_functions/residual.h"

/* r becomes gain r, and its derivative J becomes (gain I + bend r r^T) J. */
typedef struct cts_softening {
  lanes gain;
  lanes bend;
} cts_softening;

/* False if the loss leaves every lane as it is. */
CTS_INLINE bool soften(cts_loss loss, lanes s, cts_softening *softening) {
  if (loss.type == CTS_LOSS_NONE) return false;
  s += CTS_TINY;
  const lanes x = s * (1 / (cts_loss_scale(loss) * cts_loss_scale(loss)));
  lanes ratio; /* loss / s */
  lanes slope; /* dloss / ds */
  if (loss.type == CTS_LOSS_HUBER) {
    const mask outlier = (mask)(x > 1);
    if (!mask_any(outlier)) return false;
    slope = lanes_select(outlier, 1 / lanes_sqrt(x), splat(1));
    ratio = slope * (2 - slope);
  } else {
    slope = 1 / (1 + x);
    ratio = (lanes){log1p(x[0]), log1p(x[1]), log1p(x[2]), log1p(x[3])} / x;
  }
  softening->gain = lanes_sqrt(ratio);
  softening->bend = (slope - ratio) / (softening->gain * s);
  return true;
}

#endif
