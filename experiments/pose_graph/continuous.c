/* A pose graph on an SE(3) spline. */
#include "experiments/common/experiment.h"
#include "experiments/pose_graph/g2o.h"

static int64_t time_of(size_t vertex) { return (int64_t)vertex * SECOND_NS; }

/* Each knot starts at the vertex of its time. */
static cts_spline *make_spline(const pose_graph *graph, spline_shape shape) {
  const cts_spline_options options = {CTS_KIND_SE3,
                                      shape.order,
                                      .spacing_ns = shape.every * SECOND_NS,
                                      .end_ns = time_of(graph->vertex_count - 1),
                                      .whole_poses = true,
                                      .approximate_jacobian = shape.approximate_jacobian};
  cts_spline *spline;
  MUST(cts_spline_create, &options, &spline);
  for (size_t i = 0; i < cts_spline_describe(spline).knot_count; i++) {
    int64_t t_ns = cts_spline_knot_time(spline, i);
    if (t_ns < 0) t_ns = 0;
    if (t_ns > options.end_ns) t_ns = options.end_ns;
    MUST(cts_spline_set_knot, spline, i, &graph->vertices[t_ns / SECOND_NS].pose);
  }
  return spline;
}

/* g2o weighs the position's error in the measured frame, and half the angle. The library's error is
 * the position's in frame a, and the whole angle. */
static void weigh(const graph_edge *edge, double sqrt_information[6][6]) {
  g2o_factor(edge, sqrt_information);
  for (int row = 0; row < 6; row++) {
    quaternion_rotate(edge->T_a_b.q, sqrt_information[row], sqrt_information[row]);
    for (int i = 3; i < 6; i++) sqrt_information[row][i] /= 2;
  }
}

cts_summary solve_continuous(const pose_graph *graph, spline_shape shape,
                             const cts_solver_options *options, cts_pose *poses) {
  cts_spline *spline = make_spline(graph, shape);
  cts_problem *problem;
  MUST(cts_problem_create, NULL, &problem);

  /* The edges leave the whole graph free to move, so this prior costs nothing in the end. */
  const cts_pose_sensor anchor = {.position_sigma = 0.01, .rotation_sigma = 0.001};
  MUST(cts_add_pose, problem, spline, &anchor, 0, &graph->vertices[0].pose);
  for (const graph_edge *edge = graph->edges; edge < graph->edges + graph->edge_count; edge++) {
    double sqrt_information[6][6];
    weigh(edge, sqrt_information);
    const cts_pose_sensor sensor = {.sqrt_information = (const double *)sqrt_information};
    MUST(cts_add_relative_pose, problem, spline, &sensor, time_of(edge->a), time_of(edge->b),
         &edge->T_a_b);
  }

  cts_summary summary;
  MUST(cts_problem_solve, problem, options, &summary);
  for (size_t i = 0; i < graph->vertex_count; i++) poses[i] = state_at(spline, time_of(i)).pose;
  cts_problem_destroy(problem);
  cts_spline_destroy(spline);
  return summary;
}
