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

/* Call this next, for each group from the first on. A knot ends one difference and starts the next.
 * Its derivative is the one's by its end less the other's `minus_dpart_dstart`, which is mostly the
 * same matrix. */
CTS_INLINE void differences_to_knots(mat3 dpart_dend, mat3 minus_dpart_dstart, int group,
                                     cts_knot_jacobians *out) {
  const mat3 before = out->left_over;
  out->group[group] = (mat3){vec3_sub(vec3_unshift(before.x, dpart_dend.x), minus_dpart_dstart.x),
                             vec3_sub(vec3_unshift(before.y, dpart_dend.y), minus_dpart_dstart.y),
                             vec3_sub(vec3_unshift(before.z, dpart_dend.z), minus_dpart_dstart.z)};
  out->left_over = dpart_dend;
}

#endif
