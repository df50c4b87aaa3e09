/* 3D pose graphs in g2o's text format. docs/experiments.md says what is accepted. */
#ifndef CTSPLINE_EXPERIMENTS_POSE_GRAPH_G2O_H
#define CTSPLINE_EXPERIMENTS_POSE_GRAPH_G2O_H

#include "experiments/pose_graph/graph.h"
#include "toolkit/io/diagnostics.h"

/** A quaternion printed with three decimals has a norm nearer to 1 than this. */
#define G2O_NORM_TOLERANCE 0.01

enum { G2O_MAX_MEGABYTES = 256 };

/** The graph is connected, has an edge, and has unit quaternions and positive definite weights.
 *  Free it also after a failure. */
bool g2o_read(const char *path, pose_graph *graph, tk_diagnostics *d);

void g2o_free(pose_graph *graph);

/** The index of a vertex; the number of vertices if there is none with that id. */
size_t g2o_find(const pose_graph *graph, long id);

/** The upper triangular U with U^T U = information. False unless that is positive definite. */
bool g2o_factor(const graph_edge *edge, double U[6][6]);

#endif
