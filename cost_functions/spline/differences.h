/* Cumulative splines work on the differences between knots, four to a group. These helpers join the
 * groups. */
#ifndef CTS_SPLINE_DIFFERENCES_H
#define CTS_SPLINE_DIFFERENCES_H

#include "cost_functions/spline/motion.h"

/* The sums from each lane on, given a group's terms and the total of the groups after it, which
 * this then extends by the group. */
CTS_INLINE vec3 continue_suffix_sums(const cts_sample *sample, int group, vec3 terms, vec3 *total) {
  const vec3 sums = vec3_suffix_sums(terms, group_size(sample, group));
  const vec3 from = group == cts_group_count(sample->order) - 1 ? sums : vec3_add(sums, *total);
  *total = vec3_first(from);
  return from;
}

/* `direct` is the derivative by the first knot with all differences held. */
CTS_INLINE void open_knots(mat3 direct, cts_by_knot *out) { out->left_over = direct; }

/* Call this next, for each group from the first on. A knot ends one difference and starts the next.
 * Its derivative is the one's by its end less the other's `against_start`, which is mostly the same
 * matrix. */
CTS_INLINE void differences_to_knots(mat3 by_end, mat3 against_start, int group, cts_by_knot *out) {
  const mat3 before = out->left_over;
  out->group[group] = (mat3){vec3_sub(vec3_unshift(before.x, by_end.x), against_start.x),
                             vec3_sub(vec3_unshift(before.y, by_end.y), against_start.y),
                             vec3_sub(vec3_unshift(before.z, by_end.z), against_start.z)};
  out->left_over = by_end;
}

#endif
