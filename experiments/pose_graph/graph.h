/* A pose graph, and two ways to solve it. */
#ifndef CTSPLINE_EXPERIMENTS_POSE_GRAPH_GRAPH_H
#define CTSPLINE_EXPERIMENTS_POSE_GRAPH_GRAPH_H

#include "ctspline/problem.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct graph_vertex {
  long id;
  size_t line;
  cts_pose pose;
} graph_vertex;

typedef struct graph_edge {
  long ids[2];
  size_t line;
  size_t a, b; /**< Indices of vertices. */
  cts_pose T_a_b;
  /** Of the pose T_a_b^-1 T_a^-1 T_b: its position, then half its rotation vector. */
  double information[6][6];
} graph_edge;

typedef struct pose_graph {
  graph_vertex *vertices; /**< By increasing id. */
  size_t vertex_count;
  graph_edge *edges;
  size_t edge_count;
} pose_graph;

/** Solves for one pose a vertex, with the first held. It uses Ceres' automatic derivatives and
 *  nothing of ctspline but these types. */
cts_summary solve_discrete(const pose_graph *graph, const cts_solver_options *options,
                           cts_pose *poses);

typedef struct spline_shape {
  int order;
  int every; /**< Vertices from one knot to the next. */
  bool approximate_jacobian;
} spline_shape;

/** Solves on an SE(3) spline, whose instants the vertices are, one second apart. Writes the
 *  spline's pose at each vertex. The first stays where it is. */
cts_summary solve_continuous(const pose_graph *graph, spline_shape shape,
                             const cts_solver_options *options, cts_pose *poses);

#ifdef __cplusplus
}
#endif

#endif
