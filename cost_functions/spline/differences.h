/* Cumulative splines work on the differences between knots, four to a group, and visit the groups
 * from last to first. These helpers join the groups. */
#ifndef CTS_SPLINE_DIFFERENCES_H
#define CTS_SPLINE_DIFFERENCES_H

#include "cost_functions/spline/motion.h"

/* The sums from each lane on, given a group's terms and the total of the groups after it, which
 * this then extends by the group. */
CTS_INLINE vec3 continue_suffix_sums(vec3 terms, bool is_last_group, vec3 *total) {
  const vec3 sums = vec3_suffix_sums(terms);
  const vec3 from = is_last_group ? sums : vec3_add(sums, *total);
  *total = vec3_first(from);
  return from;
}

CTS_INLINE void entry_to_knots(lanes by_end, lanes against_start, bool is_last_group,
                               double *first_knot) {
  const lanes next = splat(is_last_group ? 0 : first_knot[LANES]);
  lanes_store(first_knot + 1, by_end - lanes_shift1(against_start, next));
  *first_knot = against_start[0];
}

/* Knot j ends difference j and starts difference j + 1. Its derivative is the one's by its end less
 * the other's `against_start`, which is mostly the same matrix. The slot of a group's first knot
 * holds the latter until the group before, or close_first_knot, completes it. */
CTS_INLINE void differences_to_knots(mat3 by_end, mat3 against_start, int group, int count,
                                     cts_by_knot *out) {
  const vec3 ends[3] = {by_end.x, by_end.y, by_end.z};
  const vec3 starts[3] = {against_start.x, against_start.y, against_start.z};
  const bool last = group == count - 1;
  for (int c = 0; c < 3; ++c) {
    entry_to_knots(ends[c].x, starts[c].x, last, &out->entry[c][0][LANES * group]);
    entry_to_knots(ends[c].y, starts[c].y, last, &out->entry[c][1][LANES * group]);
    entry_to_knots(ends[c].z, starts[c].z, last, &out->entry[c][2][LANES * group]);
  }
}

/* `direct` is the derivative by the first knot with all differences held. */
CTS_INLINE void close_first_knot(mat3 direct, cts_by_knot *out) {
  const vec3 columns[3] = {direct.x, direct.y, direct.z};
  for (int c = 0; c < 3; ++c) {
    out->entry[c][0][0] = columns[c].x[0] - out->entry[c][0][0];
    out->entry[c][1][0] = columns[c].y[0] - out->entry[c][1][0];
    out->entry[c][2][0] = columns[c].z[0] - out->entry[c][2][0];
  }
}

#endif
