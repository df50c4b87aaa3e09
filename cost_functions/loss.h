/* A robust loss on some of a block's rows, by scaling them: docs/derivations.md, eq. 32. */
#ifndef CTS_LOSS_H
#define CTS_LOSS_H

#include "cost_functions/lie/series.h"
#include "cost_functions/residual.h"

/* r becomes gain r, and its derivative J becomes (gain I + rank_one r r^T) J. */
typedef struct cts_loss_scaling {
  lanes gain;
  lanes rank_one;
} cts_loss_scaling;

/* log(1 + x), for x >= 0. With 2^n the power of two nearest 1 + x, it is n log 2 + 2 atanh(z),
 * where z = (1 + x - 2^n) / (1 + x + 2^n) is below 0.172. */
CTS_INLINE lanes lanes_log1p(lanes x) {
  typedef uint64_t bits __attribute__((vector_size(32)));
  const double root_two = 1.4142135623730951, log_two = 0.6931471805599453;
  const bits exponent = (bits)((1 + x) * root_two) >> 52;
  const lanes power = (lanes)(exponent << 52);
  const lanes n = (lanes)(exponent | (bits)splat(0x1p52)) - (0x1p52 + 1023);
  const lanes z = (x + (1 - power)) / (x + (1 + power));
  return n * log_two + (2 * z) * atan_series(-(z * z), 12);
}

/* False if the loss leaves every lane as it is. */
CTS_INLINE bool find_loss_scaling(cts_loss loss, lanes s, cts_loss_scaling *scaling) {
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
    ratio = lanes_log1p(x) / x;
  }
  scaling->gain = lanes_sqrt(ratio);
  scaling->rank_one = (slope - ratio) / (scaling->gain * s);
  return true;
}

#endif
