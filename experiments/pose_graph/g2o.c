#include "experiments/pose_graph/g2o.h"

#include <math.h>

#include "toolkit/base/array.h"
#include "toolkit/io/table/decimal.h"
#include "toolkit/io/text_file.h"
#include "toolkit/math/geometry.h"

enum { POSE_NUMBERS = 7, EDGE_NUMBERS = 2 + POSE_NUMBERS + 21, MAX_ID = 2147483647 };

#define MAX_NUMBER 1e15

typedef struct reader {
  const char *path;
  size_t line;
  pose_graph *graph;
  size_t vertex_capacity, edge_capacity;
  tk_diagnostics *d;
} reader;

#define REFUSE(r, format, ...) \
  FAIL_INPUT((r)->d, "%s:%zu: " format, (r)->path, (r)->line, __VA_ARGS__)

/* The `count` numbers after a line's tag, of which the first `ids` are ids. */
static bool read_numbers(reader *r, const tk_cells *cells, int count, int ids, double *numbers) {
  if (cells->filled != 1 + count) {
    return REFUSE(r, "%.*s takes %d numbers, but has %s%d", SLICE_QUOTE(cells->items[0]), count,
                  cells->filled > TABLE_MAX_COLUMNS ? "at least " : "", cells->filled - 1);
  }
  for (int i = 0; i < count; i++) {
    const tk_slice cell = cells->items[1 + i];
    tk_decimal decimal;
    if (!decimal_parse(cell, &decimal) || decimal.mark == ',') {
      return REFUSE(r, "'%.*s' is not a number like -1.5e3", SLICE_QUOTE(cell));
    }
    const double x = numbers[i] = decimal_to_double(&decimal);
    if (i < ids && (x < 0 || x > MAX_ID || x != floor(x))) {
      return REFUSE(r, "the id '%.*s' is not a whole number from 0 to %d", SLICE_QUOTE(cell),
                    MAX_ID);
    }
    if (fabs(x) > MAX_NUMBER) {
      return REFUSE(r, "'%.*s' is beyond the limit of %g", SLICE_QUOTE(cell), MAX_NUMBER);
    }
  }
  return true;
}

static bool read_pose(reader *r, const double n[POSE_NUMBERS], cts_pose *pose) {
  *pose = (cts_pose){{n[3], n[4], n[5], n[6]}, {n[0], n[1], n[2]}};
  const double length = normalize(pose->q, 4);
  return fabs(length - 1) < G2O_NORM_TOLERANCE ||
         REFUSE(r, "the quaternion has length %g, not 1; a pose is x y z qx qy qz qw", length);
}

static bool read_vertex(reader *r, const tk_cells *cells) {
  pose_graph *g = r->graph;
  double numbers[1 + POSE_NUMBERS];
  if (!read_numbers(r, cells, 1 + POSE_NUMBERS, 1, numbers)) return false;
  graph_vertex vertex = {.id = (long)numbers[0], .line = r->line};
  if (!read_pose(r, numbers + 1, &vertex.pose)) return false;
  void *room = array_make_room(g->vertices, g->vertex_count, &r->vertex_capacity, sizeof vertex);
  if (!room) return FAIL_MEMORY(r->d);
  g->vertices = room;
  g->vertices[g->vertex_count++] = vertex;
  return true;
}

bool g2o_factor(const graph_edge *edge, double U[6][6]) {
  for (int i = 0; i < 6; i++) {
    for (int j = 0; j < i; j++) U[i][j] = 0;
    for (int j = i; j < 6; j++) {
      double rest = edge->information[i][j];
      for (int k = 0; k < i; k++) rest -= U[k][i] * U[k][j];
      if (j == i && !(rest > 0)) return false;
      U[i][j] = j == i ? sqrt(rest) : rest / U[i][i];
    }
  }
  return true;
}

static bool read_edge(reader *r, const tk_cells *cells) {
  pose_graph *g = r->graph;
  double numbers[EDGE_NUMBERS], U[6][6];
  if (!read_numbers(r, cells, EDGE_NUMBERS, 2, numbers)) return false;
  graph_edge edge = {.ids = {(long)numbers[0], (long)numbers[1]}, .line = r->line};
  if (edge.ids[0] == edge.ids[1])
    return REFUSE(r, "the edge joins vertex %ld to itself", edge.ids[0]);
  if (!read_pose(r, numbers + 2, &edge.T_a_b)) return false;
  const double *next = numbers + 2 + POSE_NUMBERS;
  for (int i = 0; i < 6; i++) {
    for (int j = i; j < 6; j++) edge.information[i][j] = edge.information[j][i] = *next++;
  }
  if (!g2o_factor(&edge, U)) {
    return REFUSE(r, "%s", "the information (upper triangle, by rows) is not positive definite");
  }
  void *room = array_make_room(g->edges, g->edge_count, &r->edge_capacity, sizeof edge);
  if (!room) return FAIL_MEMORY(r->d);
  g->edges = room;
  g->edges[g->edge_count++] = edge;
  return true;
}

static bool is_tag(tk_slice cell, const char *tag) {
  return slice_equal(cell, (tk_slice){tag, tag + strlen(tag)});
}

static bool read_line(reader *r, tk_slice line) {
  if (comment_text(line)) return true;
  tk_cells cells;
  cells_split(line, ' ', &cells);
  const tk_slice tag = cells.items[0];
  if (is_tag(tag, "VERTEX_SE3:QUAT")) return read_vertex(r, &cells);
  if (is_tag(tag, "EDGE_SE3:QUAT")) return read_edge(r, &cells);
  if (!is_tag(tag, "FIX")) {
    return REFUSE(r, "'%.*s' is not VERTEX_SE3:QUAT, EDGE_SE3:QUAT or FIX, followed by a space",
                  SLICE_QUOTE(tag));
  }
  diagnostics_warn(r->d, "%s:%zu: FIX is ignored; the vertex with the lowest id is held", r->path,
                   r->line);
  return true;
}

static int compare_ids(const void *a, const void *b) {
  const long first = ((const graph_vertex *)a)->id, second = ((const graph_vertex *)b)->id;
  return (first > second) - (first < second);
}

size_t g2o_find(const pose_graph *graph, long id) {
  const graph_vertex *found = bsearch(&(graph_vertex){.id = id}, graph->vertices,
                                      graph->vertex_count, sizeof *found, compare_ids);
  return found ? (size_t)(found - graph->vertices) : graph->vertex_count;
}

/* Sorts the vertices, and finds those of each edge. */
static bool link_edges(reader *r) {
  pose_graph *g = r->graph;
  if (!g->vertex_count || !g->edge_count) {
    return FAIL_INPUT(r->d, "%s: there is no %s_SE3:QUAT line", r->path,
                      g->vertex_count ? "EDGE" : "VERTEX");
  }
  qsort(g->vertices, g->vertex_count, sizeof *g->vertices, compare_ids);
  for (const graph_vertex *v = g->vertices + 1; v < g->vertices + g->vertex_count; v++) {
    r->line = v->line;
    if (v->id == v[-1].id) return REFUSE(r, "vertex %ld is also on line %zu", v->id, v[-1].line);
  }
  for (graph_edge *edge = g->edges; edge < g->edges + g->edge_count; edge++) {
    r->line = edge->line;
    edge->a = g2o_find(g, edge->ids[0]);
    edge->b = g2o_find(g, edge->ids[1]);
    if (edge->a == g->vertex_count || edge->b == g->vertex_count) {
      return REFUSE(r, "there is no vertex %ld", edge->ids[edge->a != g->vertex_count]);
    }
  }
  return true;
}

static size_t root_of(size_t *parents, size_t i) {
  for (; parents[i] != i; i = parents[i]) parents[i] = parents[parents[i]];
  return i;
}

static bool check_connected(reader *r) {
  const pose_graph *g = r->graph;
  size_t *parents = calloc(g->vertex_count, sizeof *parents);
  if (!parents) return FAIL_MEMORY(r->d);
  for (size_t i = 0; i < g->vertex_count; i++) parents[i] = i;
  for (const graph_edge *edge = g->edges; edge < g->edges + g->edge_count; edge++) {
    const size_t a = root_of(parents, edge->a), b = root_of(parents, edge->b);
    parents[b] = a;
  }
  size_t apart = 0;
  while (apart < g->vertex_count && root_of(parents, apart) == root_of(parents, 0)) apart++;
  free(parents);
  if (apart == g->vertex_count) return true;
  r->line = g->vertices[apart].line;
  return REFUSE(r, "no chain of edges joins vertex %ld to vertex %ld; is the file cut off?",
                g->vertices[apart].id, g->vertices[0].id);
}

bool g2o_read(const char *path, pose_graph *graph, tk_diagnostics *d) {
  *graph = (pose_graph){0};
  char *text;
  if (!text_file_read(path, G2O_MAX_MEGABYTES, &text, d)) return false;
  reader r = {path, .graph = graph, .d = d};
  tk_lines lines = {.rest = {text, text + strlen(text)}};
  bool ok = true;
  for (tk_slice line; ok && lines_next(&lines, &line);) {
    r.line = lines.number;
    ok = read_line(&r, line);
  }
  free(text);
  return ok && link_edges(&r) && check_connected(&r);
}

void g2o_free(pose_graph *graph) {
  free(graph->vertices);
  free(graph->edges);
  *graph = (pose_graph){0};
}
