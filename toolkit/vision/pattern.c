#include "toolkit/vision/pattern.h"

#include <stdlib.h>

static bool bit_is_black(const tk_tag_family *family, int id, int x, int y) {
  const bool in_code = x >= 0 && x < family->side && y >= 0 && y < family->side;
  return !in_code || !(family->codes[id] >> (y * family->side + x) & 1);
}

bool pattern_create(const tk_aprilgrid *grid, int border, bool has_squares, tk_pattern *pattern) {
  *pattern = (tk_pattern){0};
  tk_tag_family family;
  if (!tag_family_create(grid->family, &family)) return false;
  const int bits = family.side + 2 * border;
  const int period = 1 + bits;
  const int width = pattern->counts[0] = grid->columns * period + 1;
  const int height = pattern->counts[1] = grid->rows * period + 1;
  for (int axis = 0; axis < 2; axis++) {
    double *edges = malloc(((size_t)pattern->counts[axis] + 1) * sizeof *edges);
    pattern->edges[axis] = edges;
    for (int i = 0; edges && i <= pattern->counts[axis]; i++) {
      const div_t at = div(i, period);
      const double within = at.rem ? (at.rem - 1.0) / bits : -grid->spacing;
      edges[i] = grid->tag_size * (at.quot * (1 + grid->spacing) + within);
    }
  }
  pattern->is_black = calloc((size_t)width * (size_t)height + 1, sizeof *pattern->is_black);
  for (int i = 0; pattern->is_black && i < width * height; i++) {
    const div_t x = div(i % width, period);
    const div_t y = div(i / width, period);
    const int id = grid->first_id + y.quot * grid->columns + x.quot;
    pattern->is_black[i] = x.rem && y.rem
                               ? bit_is_black(&family, id, x.rem - 1 - border, y.rem - 1 - border)
                               : has_squares && !x.rem && !y.rem;
  }
  tag_family_free(&family);
  return pattern->edges[0] && pattern->edges[1] && pattern->is_black;
}

void pattern_free(tk_pattern *pattern) {
  free(pattern->edges[0]);
  free(pattern->edges[1]);
  free(pattern->is_black);
  *pattern = (tk_pattern){0};
}
