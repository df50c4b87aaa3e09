#include "formats/target.h"

#include <stdlib.h>

#include "formats/json_input.h"

bool target_from_aprilgrid(const cli_aprilgrid *grid, cli_target *target, cli_diagnostics *d) {
  static const double corners[4][2] = {{0, 0}, {1, 0}, {1, 1}, {0, 1}};
  const int count = 4 * grid->columns * grid->rows;
  *target = (cli_target){(size_t)count, calloc((size_t)count, sizeof *target->points)};
  if (!target->points) return FAIL_MEMORY(d);
  for (int id = 0; id < count; id++) {
    const int tag[2] = {id / 4 % grid->columns, id / 4 / grid->columns};
    for (int k = 0; k < 2; k++) {
      target->points[id][k] = grid->tag_size * (tag[k] * (1 + grid->spacing) + corners[id % 4][k]);
    }
  }
  return true;
}

static bool read_aprilgrid(cli_json root, cli_aprilgrid *grid, cli_diagnostics *d) {
  int64_t columns = 0;
  int64_t rows = 0;
  const bool ok =
      json_get_integer(json_member(root, "tagCols"), 1, CLI_MAX_GRID_SIDE, &columns, d) &&
      json_get_integer(json_member(root, "tagRows"), 1, CLI_MAX_GRID_SIDE, &rows, d) &&
      json_get_in_range(json_member(root, "tagSize"), 1e-4, 5, &grid->tag_size, d) &&
      json_get_in_range(json_member(root, "tagSpacing"), 0, 10, &grid->spacing, d);
  grid->columns = (int)columns;
  grid->rows = (int)rows;
  return ok;
}

bool target_read(const char *path, cli_target *target, cli_diagnostics *d) {
  *target = (cli_target){0};
  cli_json root;
  cli_aprilgrid grid;
  const bool ok = json_read_file(path, &root, d) && read_aprilgrid(root, &grid, d);
  json_decref(root.value);
  return ok && target_from_aprilgrid(&grid, target, d);
}

void target_free(cli_target *target) {
  free(target->points);
  *target = (cli_target){0};
}

json_t *json_of_aprilgrid(const cli_aprilgrid *grid) {
  return json_pack("{si si sf sf}", "tagCols", grid->columns, "tagRows", grid->rows, "tagSize",
                   grid->tag_size, "tagSpacing", grid->spacing);
}
