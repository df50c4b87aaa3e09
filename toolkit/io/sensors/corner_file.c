#include "toolkit/io/sensors/corner_file.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "toolkit/base/array.h"
#include "toolkit/io/output_files.h"
#include "toolkit/io/sensors/readings.h"

#define MAX_PIXEL 1e9

static const tk_column columns[] = {TABLE_STAMP_COLUMN,
                                    TABLE_CORNER_ID_COLUMN,
                                    {"u", "u x pixelx", QUANTITY_PIXELS},
                                    {"v", "v y pixely", QUANTITY_PIXELS}};

static const tk_table_format format = {columns, COUNT_OF(columns), .min_rate_hz = FRAME_MIN_RATE_HZ,
                                       .max_rate_hz = FRAME_MAX_RATE_HZ};

_Static_assert(sizeof(cts_corner) <= sizeof(tk_reading) + 3 * sizeof(double),
               "a corner must fit in the place of its reading");

static size_t count_frames(const tk_readings *readings) {
  size_t count = 1;
  for (size_t i = 1; i < readings->count; i++) {
    if (readings_at(readings, i)->t_ns != readings_at(readings, i - 1)->t_ns) count++;
  }
  return count;
}

/* Writes each corner over its reading, and then takes that memory: these are the largest files. */
static bool group_into_frames(tk_readings *readings, const tk_target *target, tk_frame_series *file,
                              tk_diagnostics *d) {
  file->frames = calloc(count_frames(readings), sizeof *file->frames);
  file->ids = malloc(readings->count * sizeof *file->ids);
  if (!file->frames || !file->ids) return FAIL_MEMORY(d);
  cts_corner *corners = (void *)readings->data;
  tk_frame *frame = NULL;
  for (size_t i = 0; i < readings->count; i++) {
    const tk_reading *reading = readings_at(readings, i);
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
      *frame = (tk_frame){.t_ns = reading->t_ns, .corners = &corners[i]};
    }
    frame->corner_count++;
    const cts_corner corner = {.pixel = {reading->values[1], reading->values[2]}};
    memcpy(&corners[i], &corner, sizeof corner);
  }
  file->corners = corners;
  file->corner_count = readings->count;
  *readings = (tk_readings){0};
  frames_look_up_points(file, target);
  return true;
}

bool corner_file_read(const char *path, const char *names, const tk_target *target,
                      tk_frame_series *file, tk_diagnostics *d) {
  *file = (tk_frame_series){.path = path};
  tk_table *table = NULL;
  tk_readings readings = {0};
  bool ok = table_open(path, names, &table, d) &&
            readings_of_table(table, &format, READINGS_ONE_AN_ID, &readings, d);
  table_close(table);
  ok = ok && group_into_frames(&readings, target, file, d);
  readings_free(&readings);
  if (!ok) frame_series_free(file);
  return ok;
}

void corner_file_write(FILE *stream, const tk_frame_series *series) {
  fputs("#timestamp [ns],corner_id,u [px],v [px]\n", stream);
  for (size_t i = 0, next = 0; i < series->frame_count; i++) {
    for (size_t k = 0; k < series->frames[i].corner_count; k++, next++) {
      const double *pixel = series->corners[next].pixel;
      fprintf(stream, "%" PRId64 ",%d,%.3f,%.3f\n", series->frames[i].t_ns, series->ids[next],
              pixel[0], pixel[1]);
    }
  }
}

double pixel_as_written(double coordinate) { return round(1000 * coordinate) / 1000; }

static bool write_corners(FILE *stream, const void *series) {
  corner_file_write(stream, series);
  return true;
}

bool corner_file_save(const char *path, const tk_frame_series *series, tk_diagnostics *d) {
  return output_file_write(path, write_corners, series, d);
}
