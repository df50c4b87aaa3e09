#include "formats/corner_file.h"

#include <math.h>
#include <string.h>

#include "core/array.h"
#include "formats/readings.h"

static const cli_column columns[] = {TABLE_STAMP_COLUMN,
                                     {"corner_id", "cornerid id corner pointid", QUANTITY_NUMBER},
                                     {"u", "u x pixelx", QUANTITY_PIXELS},
                                     {"v", "v y pixely", QUANTITY_PIXELS}};

static const cli_table_format format = {columns, COUNT_OF(columns), .min_rate_hz = 0.45,
                                        .max_rate_hz = 450};

static bool starts_frame(const cli_readings *readings, size_t index) {
  return index == 0 || readings_at(readings, index)->t_ns != readings_at(readings, index - 1)->t_ns;
}

static bool group_into_frames(const cli_readings *readings, const cli_target *target,
                              cli_corner_file *file, cli_diagnostics *d) {
  size_t frame_count = 1;
  for (size_t i = 1; i < readings->count; i++) frame_count += starts_frame(readings, i) ? 1 : 0;
  file->frames = calloc(frame_count, sizeof *file->frames);
  file->corners = malloc(readings->count * sizeof *file->corners);
  if (!file->frames || !file->corners) return FAIL_MEMORY(d);

  for (size_t i = 0; i < readings->count; i++) {
    const cli_reading *reading = readings_at(readings, i);
    const double id = reading->values[0];
    if (id < 0 || id >= (double)target->point_count || id != floor(id)) {
      return FAIL_INPUT(d, "%s:%zu: the target has no corner %.10g; its ids are 0 to %zu",
                        file->path, reading->line, id, target->point_count - 1);
    }
    cts_corner *corner = &file->corners[file->corner_count++];
    memcpy(corner->point, target->points[(size_t)id], sizeof corner->point);
    memcpy(corner->pixel, reading->values + 1, sizeof corner->pixel);
    if (starts_frame(readings, i)) {
      file->frames[file->frame_count++] = (cli_frame){.t_ns = reading->t_ns, .corners = corner};
    }
    file->frames[file->frame_count - 1].corner_count++;
  }
  return true;
}

bool corner_file_read(const char *path, const cli_target *target, cli_corner_file *file,
                      cli_diagnostics *d) {
  *file = (cli_corner_file){.path = path};
  cli_readings readings;
  const bool ok = readings_read(path, &format, true, &readings, d) &&
                  group_into_frames(&readings, target, file, d);
  readings_free(&readings);
  if (!ok) corner_file_free(file);
  return ok;
}

void corner_file_free(cli_corner_file *file) {
  free(file->frames);
  free(file->corners);
  *file = (cli_corner_file){0};
}
