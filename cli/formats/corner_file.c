#include "formats/corner_file.h"

#include <math.h>
#include <string.h>

#include "core/array.h"
#include "formats/readings.h"

#define MAX_PIXEL 1e9

static const cli_column columns[] = {TABLE_STAMP_COLUMN,
                                     TABLE_CORNER_ID_COLUMN,
                                     {"u", "u x pixelx", QUANTITY_PIXELS},
                                     {"v", "v y pixely", QUANTITY_PIXELS}};

static const cli_table_format format = {columns, COUNT_OF(columns), .min_rate_hz = 0.45,
                                        .max_rate_hz = 450};

_Static_assert(sizeof(cts_corner) <= sizeof(cli_reading) + 3 * sizeof(double),
               "a corner must fit in the place of its reading");

static size_t count_frames(const cli_readings *readings) {
  size_t count = 1;
  for (size_t i = 1; i < readings->count; i++) {
    if (readings_at(readings, i)->t_ns != readings_at(readings, i - 1)->t_ns) count++;
  }
  return count;
}

void corner_file_look_up(cli_corner_file *file, const cli_target *target) {
  for (size_t i = 0; i < file->corner_count; i++) {
    memcpy(file->corners[i].point, target->points[file->ids[i]], sizeof *target->points);
  }
}

/* Writes each corner over its reading, and then takes that memory: these are the largest files. */
static bool group_into_frames(cli_readings *readings, const cli_target *target,
                              cli_corner_file *file, cli_diagnostics *d) {
  file->frames = calloc(count_frames(readings), sizeof *file->frames);
  file->ids = malloc(readings->count * sizeof *file->ids);
  if (!file->frames || !file->ids) return FAIL_MEMORY(d);
  cts_corner *corners = (void *)readings->data;
  cli_frame *frame = NULL;
  for (size_t i = 0; i < readings->count; i++) {
    const cli_reading *reading = readings_at(readings, i);
    const double id = reading->values[0];
    if (id < 0 || id >= (double)target->point_count || id != (int)id ||
        isnan(target->points[(int)id][0])) {
      return FAIL_INPUT(d, "%s:%zu: the target has no corner %.10g; its ids go up to %zu",
                        file->path, reading->line, id, target->point_count - 1);
    }
    if (fabs(reading->values[1]) > MAX_PIXEL || fabs(reading->values[2]) > MAX_PIXEL) {
      return FAIL_INPUT(d, "%s:%zu: no image has the pixel (%g, %g)", file->path, reading->line,
                        reading->values[1], reading->values[2]);
    }
    file->ids[i] = (int)id;
    if (!frame || frame->t_ns != reading->t_ns) {
      frame = &file->frames[file->frame_count++];
      *frame = (cli_frame){.t_ns = reading->t_ns, .corners = &corners[i]};
    }
    frame->corner_count++;
    const cts_corner corner = {.pixel = {reading->values[1], reading->values[2]}};
    memcpy(&corners[i], &corner, sizeof corner);
  }
  file->corners = corners;
  file->corner_count = readings->count;
  *readings = (cli_readings){0};
  corner_file_look_up(file, target);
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
  free(file->ids);
  *file = (cli_corner_file){0};
}
