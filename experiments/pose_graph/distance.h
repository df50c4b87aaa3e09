/* Botashev and Ferrer's distance between two poses. */
#ifndef CTSPLINE_EXPERIMENTS_POSE_GRAPH_DISTANCE_H
#define CTSPLINE_EXPERIMENTS_POSE_GRAPH_DISTANCE_H

#include <math.h>

#include "toolkit/math/geometry.h"

/** Their equation 20: the length of the twist Log(A B^-1), in metres and radians alike. */
static inline double pose_distance(const cts_pose *A, const cts_pose *B) {
  const cts_pose B_inverse = pose_inverse(B), error = pose_compose(A, &B_inverse);
  double axis[3], across[3];
  quaternion_to_rotation_vector(error.q, axis);
  const double angle = normalize(axis, 3);

  /* Across the axis, the twist follows the arc of which the position is the chord. */
  const double arc_over_chord = angle > 0 ? angle / 2 / sin(angle / 2) : 1;
  vector_cross(axis, error.p, across);
  return sqrt(angle * angle + vector_dot(error.p, error.p) +
              (arc_over_chord * arc_over_chord - 1) * vector_dot(across, across));
}

#endif
