#include "toolkit/io/sensors/odometry_file.h"

#include <math.h>

#include "toolkit/base/array.h"
#include "toolkit/io/sensors/readings.h"

static const tk_column speed = {"speed", "speed v velocity vehiclespeed wheelspeed vego",
                                QUANTITY_SPEED};
static const tk_column steering = {
    "steering", "steering steeringangle steeringwheelangle steer steerangle angle", QUANTITY_ANGLE};

/* A vehicle's bus now and then delivers two readings at once; most of a file means lost digits. */
static bool merge_repeats(const tk_readings *readings, tk_scalar_series *file, tk_diagnostics *d) {
  size_t merged = 0;
  size_t sharing = 0;
  for (size_t i = 0; i < readings->count; i++) {
    const tk_reading *reading = readings_at(readings, i);
    if (isnan(reading->values[0])) continue;
    tk_scalar_sample *last = file->count ? &file->samples[file->count - 1] : NULL;
    if (last && last->t_ns == reading->t_ns) {
      last->value += (reading->values[0] - last->value) / (double)++sharing;
      merged++;
    } else {
      file->samples[file->count++] = (tk_scalar_sample){reading->t_ns, reading->values[0]};
      sharing = 1;
    }
  }
  const char *noun = readings_noun(readings);
  if (!file->count) return FAIL_INPUT(d, "%s: every %s lacks its value", file->path, noun);
  return merged <= file->count ||
         FAIL_INPUT(d, "%s: %zu %ss have only %zu stamps; were they rounded%s?", file->path,
                    merged + file->count, noun, file->count,
                    readings->of_messages ? "" : ", as spreadsheets do");
}

bool scalar_series_of_readings(const char *path, tk_readings *readings, tk_scalar_series *file,
                               tk_diagnostics *d) {
  *file = (tk_scalar_series){path, .samples = calloc(readings->count, sizeof *file->samples)};
  if (!file->samples) return FAIL_MEMORY(d);
  const bool ok =
      readings_put_in_order(path, READINGS_ANY, readings, d) && merge_repeats(readings, file, d);
  if (!ok) scalar_series_free(file);
  return ok;
}

static bool read_table(const tk_table *table, const tk_column *column, const tk_column *other,
                       tk_scalar_series *file, tk_diagnostics *d) {
  if (table_find_column(table, column->names, 0) < 0 &&
      table_find_column(table, other->names, 0) >= 0) {
    return FAIL_INPUT(d, "%s:%zu: the header names the %s, but this file is given for the %s",
                      table->path, table->header_line, other->label, column->label);
  }
  const tk_column columns[] = {TABLE_STAMP_COLUMN, *column};
  const tk_table_format format = {columns, COUNT_OF(columns), .min_rate_hz = 1.5,
                                  .max_rate_hz = 1500, .allow_missing = true};
  tk_readings readings;
  const bool ok = readings_collect(table, &format, &readings, d) &&
                  scalar_series_of_readings(table->path, &readings, file, d);
  readings_free(&readings);
  return ok;
}

static bool read_file(const char *path, const char *names, const tk_column *column,
                      const tk_column *other, tk_scalar_series *file, tk_diagnostics *d) {
  *file = (tk_scalar_series){.path = path};
  tk_table *table = NULL;
  const bool ok = table_open(path, names, &table, d) && read_table(table, column, other, file, d);
  table_close(table);
  return ok;
}

bool speed_file_read(const char *path, const char *names, tk_scalar_series *file,
                     tk_diagnostics *d) {
  return read_file(path, names, &speed, &steering, file, d);
}

bool steering_file_read(const char *path, const char *names, tk_scalar_series *file,
                        tk_diagnostics *d) {
  return read_file(path, names, &steering, &speed, file, d);
}
