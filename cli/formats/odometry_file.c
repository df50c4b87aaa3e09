#include "formats/odometry_file.h"

#include <math.h>

#include "core/array.h"
#include "formats/readings.h"

static const cli_column speed = {"speed", "speed v velocity vehiclespeed wheelspeed vego",
                                 QUANTITY_SPEED};
static const cli_column steering = {
    "steering", "steering steeringangle steeringwheelangle steer steerangle angle", QUANTITY_ANGLE};

/* A vehicle's bus now and then delivers two readings at once; most of a file means lost digits. */
static bool merge_repeats(const cli_readings *readings, cli_odometry_file *file,
                          cli_diagnostics *d) {
  size_t merged = 0;
  size_t sharing = 0;
  for (size_t i = 0; i < readings->count; i++) {
    const cli_reading *reading = readings_at(readings, i);
    if (isnan(reading->values[0])) continue;
    cli_scalar_sample *last = file->count ? &file->samples[file->count - 1] : NULL;
    if (last && last->t_ns == reading->t_ns) {
      last->value += (reading->values[0] - last->value) / (double)++sharing;
      merged++;
    } else {
      file->samples[file->count++] = (cli_scalar_sample){reading->t_ns, reading->values[0]};
      sharing = 1;
    }
  }
  if (!file->count) return FAIL_INPUT(d, "%s: every row lacks its value", file->path);
  return merged <= file->count ||
         FAIL_INPUT(d, "%s: %zu rows have only %zu stamps; were they rounded, as spreadsheets do?",
                    file->path, merged + file->count, file->count);
}

static bool read_table(const cli_table *table, const cli_column *column, const cli_column *other,
                       cli_odometry_file *file, cli_diagnostics *d) {
  if (table_find_column(table, column->names, 0) < 0 &&
      table_find_column(table, other->names, 0) >= 0) {
    return FAIL_INPUT(d, "%s:%zu: the header names the %s, but this file is given for the %s",
                      table->path, table->header_line, other->label, column->label);
  }
  const cli_column columns[] = {TABLE_STAMP_COLUMN, *column};
  const cli_table_format format = {columns, COUNT_OF(columns), .min_rate_hz = 1.5,
                                   .max_rate_hz = 1500, .allow_missing = true};
  cli_readings readings;
  if (!readings_of_table(table, &format, READINGS_ANY, &readings, d)) return false;
  file->samples = calloc(readings.count, sizeof *file->samples);
  const bool ok = file->samples ? merge_repeats(&readings, file, d) : FAIL_MEMORY(d);
  readings_free(&readings);
  return ok;
}

static bool read_file(const char *path, const cli_column *column, const cli_column *other,
                      cli_odometry_file *file, cli_diagnostics *d) {
  *file = (cli_odometry_file){.path = path};
  cli_table *table = NULL;
  const bool ok = table_open(path, &table, d) && read_table(table, column, other, file, d);
  table_close(table);
  if (!ok) odometry_file_free(file);
  return ok;
}

bool speed_file_read(const char *path, cli_odometry_file *file, cli_diagnostics *d) {
  return read_file(path, &speed, &steering, file, d);
}

bool steering_file_read(const char *path, cli_odometry_file *file, cli_diagnostics *d) {
  return read_file(path, &steering, &speed, file, d);
}

void odometry_file_free(cli_odometry_file *file) {
  free(file->samples);
  *file = (cli_odometry_file){0};
}
