#include "tests/support/interpolation.h"

#include <stdlib.h>

#include "toolkit/base/seconds.h"
#include "toolkit/math/geometry.h"

/* One of a pose's numbers at one time. The last two are of the step to the next node. */
typedef struct node {
  double value;
  double slope;
  double upper; /* Of its row in the tridiagonal system, once the diagonal is 1. */
  double step;
  double chord;
} node;

/* lower slope[i - 1] + diagonal slope[i] + upper slope[i + 1] = right */
typedef struct row {
  double lower;
  double diagonal;
  double upper;
  double right;
} row;

/* For the first node, whose step is `outer`; mirrored, for the last. */
static row end_row(interpolation method, const node *outer, const node *inner) {
  if (method == BY_CATMULL_ROM) return (row){0, 1, 0, outer->chord};
  if (method == BY_NATURAL_SPLINE) return (row){0, 2, 1, 3 * outer->chord};
  const double both = outer->step + inner->step;
  return (row){0, inner->step, both,
               ((outer->step + 2 * both) * inner->step * outer->chord +
                outer->step * outer->step * inner->chord) /
                   both};
}

static row row_at(interpolation method, const node *nodes, size_t count, size_t i) {
  if (i == 0) return end_row(method, nodes, nodes + 1);
  const node *before = &nodes[i - 1];
  if (i == count - 1) {
    const row mirrored = end_row(method, before, before - 1);
    return (row){mirrored.upper, mirrored.diagonal, 0, mirrored.right};
  }
  const double both = before->step + nodes[i].step;
  const double chords = nodes[i].step * before->chord + before->step * nodes[i].chord;
  if (method == BY_CATMULL_ROM) return (row){0, both, 0, chords};
  return (row){nodes[i].step, 2 * both, before->step, 3 * chords};
}

static void find_slopes(interpolation method, node *nodes, size_t count) {
  for (size_t i = 0; i + 1 < count; i++)
    nodes[i].chord = (nodes[i + 1].value - nodes[i].value) / nodes[i].step;
  for (size_t i = 0; i < count; i++) {
    const row r = row_at(method, nodes, count, i);
    const node before = i ? nodes[i - 1] : (node){0};
    const double pivot = r.diagonal - r.lower * before.upper;
    nodes[i].upper = r.upper / pivot;
    nodes[i].slope = (r.right - r.lower * before.slope) / pivot;
  }
  for (size_t i = count - 1; i-- > 0;) nodes[i].slope -= nodes[i].upper * nodes[i + 1].slope;
}

static void load_nodes(const tk_pose_sample *known, size_t count, int number, node *nodes) {
  double sign = 1;
  for (size_t i = 0; i < count; i++) {
    const double *q = known[i].pose.q;
    const double *before = known[i ? i - 1 : 0].pose.q;
    if (vector_dot(q, before) + q[3] * before[3] < 0) sign = -sign;
    nodes[i] = (node){.value = number < 4 ? sign * q[number] : known[i].pose.p[number - 4]};
    if (i) nodes[i - 1].step = to_seconds(known[i].t_ns - known[i - 1].t_ns);
  }
}

bool interpolate_poses(interpolation method, const tk_pose_sample *known, size_t known_count,
                       tk_pose_sample *wanted, size_t wanted_count) {
  node *nodes = known_count >= 4 ? malloc(known_count * sizeof *nodes) : NULL;
  if (!nodes) return false;
  for (int number = 0; number < 7; number++) {
    load_nodes(known, known_count, number, nodes);
    if (method != BY_SLERP) find_slopes(method, nodes, known_count);
    size_t i = 0;
    for (tk_pose_sample *at = wanted; at < wanted + wanted_count; at++) {
      while (i + 2 < known_count && known[i + 1].t_ns < at->t_ns) i++;
      const node *n = &nodes[i];
      const double u = to_seconds(at->t_ns - known[i].t_ns) / n->step;
      const double bend = (1 - u) * (n->slope - n->chord) - u * (n[1].slope - n->chord);
      *(number < 4 ? &at->pose.q[number] : &at->pose.p[number - 4]) =
          (1 - u) * n->value + u * n[1].value + n->step * u * (1 - u) * bend;
      if (number != 3) continue;
      normalize(at->pose.q, 4);
      if (method == BY_SLERP) quaternion_slerp(known[i].pose.q, known[i + 1].pose.q, u, at->pose.q);
    }
  }
  free(nodes);
  return true;
}
