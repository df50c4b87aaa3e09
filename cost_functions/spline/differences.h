/* Cumulative splines work on the differences between knots, four to a group. These helpers join the
 * groups. */
#ifndef CTS_SPLINE_DIFFERENCES_H
#define CTS_SPLINE_DIFFERENCES_H

#include "cost_functions/spline/motion.h"

/* The sums from each lane on, given a group's terms and the total of the groups after it, which
 * this then extends by the group. */
CTS_INLINE vec3 continue_suffix_sums(const cts_sample *sample, int group, vec3 terms, vec3 *total) {
  const vec3 sums = vec3_suffix_sums(terms, group_size(sample, group));
  const vec3 suffix = group == cts_group_count(sample->order) - 1 ? sums : vec3_add(sums, *total);
  *total = vec3_first(suffix);
  return suffix;
}

/* `direct` is the derivative by the first knot with all differences held. */
CTS_INLINE void begin_knot_jacobians(mat3 direct, cts_knot_jacobians *out) {
  out->left_over = direct;
}

/* Call this next, for each group from the first on. A knot ends one difference and starts the next:
 * docs/derivations.md, eq. 16. The two matrices differ only on SE(3). */
CTS_INLINE void differences_to_knots(mat3 dy_dend, mat3 minus_dy_dstart, int group,
                                     cts_knot_jacobians *out) {
  const mat3 before = out->left_over;
  out->group[group] = (mat3){vec3_sub(vec3_unshift(before.x, dy_dend.x), minus_dy_dstart.x),
                             vec3_sub(vec3_unshift(before.y, dy_dend.y), minus_dy_dstart.y),
                             vec3_sub(vec3_unshift(before.z, dy_dend.z), minus_dy_dstart.z)};
  out->left_over = dy_dend;
}

#endif
