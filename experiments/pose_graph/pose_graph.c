/* A pose graph that keeps only some of its poses and interpolates the rest. After Botashev and
 * Ferrer, "Analytical Jacobian Approximation for Direct Optimization of a Trajectory of
 * Interpolated Poses on SE(3)", section IV.B. */
#include <math.h>
#include <string.h>

#include "experiments/common/experiment.h"
#include "experiments/pose_graph/distance.h"
#include "experiments/pose_graph/g2o.h"
#include "experiments/pose_graph/graph.h"
#include "toolkit/io/table/table.h"

typedef struct settings {
  bool quick;
  const char *graph;
  const char *truth;
} settings;

static const tk_option options[] = {
    QUICK_OPTION(settings),
    {"--graph", OPTION_TEXT, true, offsetof(settings, graph), .value_name = "FILE",
     .help = "a 3D g2o file, whose ids are in order of time"},
    {"--truth", OPTION_TEXT, .offset = offsetof(settings, truth), .value_name = "FILE",
     .help = "a table of id, tx ty tz, qx qy qz qw (default: the discrete solution)"},
    {0}};

enum { QUICK_VERTICES = 300, SCORED_VERTICES = 360 };

/* The size by which sphere2500 is known. */
enum { SPHERE_VERTICES = 2500, SPHERE_EDGES = 4949 };

typedef struct experiment {
  pose_graph graph;
  cts_pose *truth, *poses; /* One of each a vertex. */
  const char *truth_path;
  bool is_sphere;
} experiment;

static bool take_true_pose(const tk_row *row, void *context, tk_diagnostics *d) {
  const experiment *e = context;
  const double *n = row->values;
  const size_t i = fabs(n[0]) < 0x1p31 ? g2o_find(&e->graph, (long)n[0]) : e->graph.vertex_count;
  if (i == e->graph.vertex_count) return true;
  e->truth[i] = (cts_pose){{n[4], n[5], n[6], n[7]}, {n[1], n[2], n[3]}};
  return (n[0] == floor(n[0]) && fabs(normalize(e->truth[i].q, 4) - 1) < G2O_NORM_TOLERANCE) ||
         FAIL_INPUT(d, "%s:%zu: expected a whole id and a unit quaternion", e->truth_path,
                    row->line);
}

static bool read_truth(experiment *e, tk_diagnostics *d) {
  static const tk_column columns[] = {
      {"id", "id", QUANTITY_NUMBER},   {"tx", "tx x", QUANTITY_LENGTH},
      {"ty", "ty y", QUANTITY_LENGTH}, {"tz", "tz z", QUANTITY_LENGTH},
      {"qx", "qx", QUANTITY_NUMBER},   {"qy", "qy", QUANTITY_NUMBER},
      {"qz", "qz", QUANTITY_NUMBER},   {"qw", "qw", QUANTITY_NUMBER}};
  const tk_table_format format = {columns, .column_count = COUNT_OF(columns)};
  if (!table_read_file(e->truth_path, &format, take_true_pose, e, d)) return false;
  for (size_t i = 0; i < e->graph.vertex_count; i++) {
    if (normalize(e->truth[i].q, 4) > 0) continue;
    return FAIL_INPUT(d, "%s: there is no pose for vertex %ld", e->truth_path,
                      e->graph.vertices[i].id);
  }
  return true;
}

static void keep_first(pose_graph *graph, size_t vertices) {
  if (graph->vertex_count <= vertices) return;
  size_t kept = 0;
  for (const graph_edge *edge = graph->edges; edge < graph->edges + graph->edge_count; edge++) {
    if (edge->a < vertices && edge->b < vertices) graph->edges[kept++] = *edge;
  }
  graph->vertex_count = vertices;
  graph->edge_count = kept;
}

/* The paper's RPE: the mean distance between estimated and true relative poses, over all pairs.
 * Here the pairs are those of a sample, whose odd stride favours no place between two knots. */
static double relative_pose_error(const experiment *e) {
  const size_t count = e->graph.vertex_count, stride = count / SCORED_VERTICES | 1;
  double sum = 0, pairs = 0;
  for (size_t a = 0; a < count; a += stride) {
    for (size_t b = 0; b < count; b += stride) {
      if (a == b) continue;
      const cts_pose estimated = pose_between(&e->poses[a], &e->poses[b]);
      const cts_pose actual = pose_between(&e->truth[a], &e->truth[b]);
      sum += pose_distance(&estimated, &actual);
      pairs++;
    }
  }
  return sum / pairs;
}

static void print_row(const experiment *e, const char *name, int every, const cts_summary *summary,
                      const char *published) {
  printf("%-21s%6d%13.4f%9.3f%11d%c%8.2f%s%s\n", name, every, summary->final_cost,
         relative_pose_error(e), summary->iterations,
         summary->termination == CTS_TERMINATION_CONVERGED ? ' ' : '+', summary->solve_seconds,
         e->is_sphere ? "  " : "", e->is_sphere ? published : "");
}

/* On a rougher path, each solve may end in a local minimum of its own, and that is no failure. */
static void report_claim(const experiment *e, bool holds, const char *claim) {
  if (e->is_sphere) {
    check(holds, claim);
  } else {
    printf("%-7s%s\n", holds ? "yes" : "no", claim);
  }
}

static void compare(experiment *e) {
  static const struct {
    int every;
    const char *published;
  } rows[] = {{1, "4.13"}, {4, "11.46"}, {8, "14.22"}, {16, "73.64"}, {32, "85.16"}};
  const cts_solver_options solver = {.max_iterations = 100,
                                     .function_tolerance = 1e-8,
                                     .initial_trust_region = 1e8,
                                     .linear_solver = CTS_LINEAR_SOLVER_SUPERNODAL_CHOLESKY};
  const pose_graph *graph = &e->graph;
  printf("%zu poses and %zu edges\n\n", graph->vertex_count, graph->edge_count);
  printf("%-21s%6s%13s%9s%11s%9s%s\n", "", "every", "cost", "RPE", "iterations", "seconds",
         e->is_sphere ? "  published RPE, on a sphere of 9788 edges" : "");
  const cts_summary discrete = solve_discrete(graph, &solver, e->poses);
  if (!e->truth_path) memcpy(e->truth, e->poses, graph->vertex_count * sizeof *e->truth);
  print_row(e, "discrete", 1, &discrete, rows[0].published);

  bool same_optimum = false, exact_is_lowest = true;
  for (size_t i = 0; i < COUNT_OF(rows); i++) {
    const int every = rows[i].every;
    const cts_summary exact =
        solve_continuous(graph, (spline_shape){2, every, false}, &solver, e->poses);
    print_row(e, "linear", every, &exact, "-");
    const cts_summary rough =
        solve_continuous(graph, (spline_shape){2, every, true}, &solver, e->poses);
    print_row(e, "linear, approximate", every, &rough, rows[i].published);
    const cts_summary cubic =
        solve_continuous(graph, (spline_shape){4, every, false}, &solver, e->poses);
    print_row(e, "cubic", every, &cubic, "-");

    const double tolerance = 1e-6 * (1 + exact.final_cost);
    exact_is_lowest &= exact.final_cost < rough.final_cost + tolerance;
    if (every > 1) continue;
    same_optimum = fabs(exact.final_cost - discrete.final_cost) < tolerance &&
                   fabs(cubic.final_cost - discrete.final_cost) < tolerance;
  }
  printf("\nA + marks a solve that ran out of iterations.\n\n");
  if (!e->is_sphere) printf("These hold on sphere2500, and need not hold on this graph:\n");
  report_claim(e, same_optimum,
               "with every pose kept, both splines reach the discrete cost, to 6 digits");
  report_claim(e, exact_is_lowest,
               "the approximate Jacobian never reaches a lower cost than the exact one");
}

int main(int argc, char **argv) {
  settings given = {0};
  read_options(argc, argv, "Solves a pose graph on splines with fewer and fewer knots.", options,
               &given);
  need_recording(given.graph);
  tk_diagnostics d = {.show_warning = progress_warn};
  experiment e = {.truth_path = given.truth};
  if (g2o_read(given.graph, &e.graph, &d)) {
    e.is_sphere = e.graph.vertex_count == SPHERE_VERTICES && e.graph.edge_count == SPHERE_EDGES;
    if (given.quick) keep_first(&e.graph, QUICK_VERTICES);
    e.truth = allocate(e.graph.vertex_count, sizeof *e.truth);
    e.poses = allocate(e.graph.vertex_count, sizeof *e.poses);
    if (!given.truth || read_truth(&e, &d)) compare(&e);
  }
  free(e.poses);
  free(e.truth);
  g2o_free(&e.graph);
  return verdict(&d);
}
