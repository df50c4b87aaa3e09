/* A pose graph on an SE(3) spline: the vertices are instants, one second apart. */
#ifndef CTSPLINE_EXPERIMENTS_POSE_GRAPH_CONTINUOUS_H
#define CTSPLINE_EXPERIMENTS_POSE_GRAPH_CONTINUOUS_H

#include "experiments/pose_graph/graph.h"

typedef struct spline_shape {
  int order;
  int every; /**< Vertices from one knot to the next. */
  bool approximate_jacobian;
} spline_shape;

/** Writes the spline's pose at each vertex. The first stays where it is. */
cts_summary solve_continuous(const pose_graph *graph, spline_shape shape,
                             const cts_solver_options *options, cts_pose *poses);

#endif
