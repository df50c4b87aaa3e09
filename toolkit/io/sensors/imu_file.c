#include "toolkit/io/sensors/imu_file.h"

#include <math.h>
#include <string.h>

#include "toolkit/base/array.h"
#include "toolkit/io/sensors/imu_columns.h"
#include "toolkit/io/sensors/imu_join.h"
#include "toolkit/io/table/survey.h"

static const tk_column gyro_columns[] = {{"gyro_x", "", QUANTITY_ANGULAR_VELOCITY},
                                         {"gyro_y", "", QUANTITY_ANGULAR_VELOCITY},
                                         {"gyro_z", "", QUANTITY_ANGULAR_VELOCITY}};
static const tk_column accel_columns[] = {{"accel_x", "", QUANTITY_ACCELERATION},
                                          {"accel_y", "", QUANTITY_ACCELERATION},
                                          {"accel_z", "", QUANTITY_ACCELERATION}};

/* Reads the sensors that are not NULL, with the stamps of the first. */
static bool read_sensors(const tk_table *table, const tk_places *gyro, const tk_places *accel,
                         tk_readings *readings, tk_diagnostics *d) {
  tk_column columns[7] = {TABLE_STAMP_COLUMN};
  tk_places places = gyro ? *gyro : *accel;
  memcpy(columns + 1, gyro ? gyro_columns : accel_columns, sizeof gyro_columns);
  if (gyro && accel) {
    memcpy(columns + 4, accel_columns, sizeof accel_columns);
    memcpy(places.values + 3, accel->values, sizeof(int[3]));
  }
  const tk_table_format format = {columns, gyro && accel ? 7 : 4, .min_rate_hz = 9,
                                  .max_rate_hz = 9000, .places = &places};
  return readings_of_table(table, &format, READINGS_ONE_A_STAMP, readings, d);
}

static bool read_together(const tk_table *table, const tk_places *gyro, const tk_places *accel,
                          tk_imu_series *imu, tk_diagnostics *d) {
  tk_readings readings;
  if (!read_sensors(table, gyro, accel, &readings, d)) return false;
  imu->samples = malloc(readings.count * sizeof *imu->samples);
  for (; imu->samples && imu->count < readings.count; imu->count++) {
    const tk_reading *reading = readings_at(&readings, imu->count);
    tk_imu_sample *sample = &imu->samples[imu->count];
    sample->t_ns = reading->t_ns;
    sample->line = reading->line;
    memcpy(sample->gyro, reading->values, sizeof sample->gyro);
    memcpy(sample->accel, reading->values + 3, sizeof sample->accel);
  }
  readings_free(&readings);
  return imu->samples || FAIL_MEMORY(d);
}

static bool read_apart(const tk_table *table, const tk_places *gyro, const tk_places *accel,
                       tk_imu_series *imu, tk_diagnostics *d) {
  tk_readings rates = {0};
  tk_readings forces = {0};
  const bool ok = read_sensors(table, gyro, NULL, &rates, d) &&
                  read_sensors(table, NULL, accel, &forces, d) &&
                  imu_join(&rates, &forces, table->path, imu, d);
  readings_free(&rates);
  readings_free(&forces);
  return ok;
}

/* Whether each sensor has stamps or rows of its own. A few rows that lack one are damaged. */
static bool are_apart(const tk_table *table, const tk_places *gyro, const tk_places *accel) {
  tk_survey rates;
  tk_survey forces;
  table_survey(table, gyro->values[0], &rates);
  table_survey(table, accel->values[0], &forces);
  int with_one = 0;
  int with_both = 0;
  for (int i = 0; i < table->sample_count; i++) {
    const int missing = (isnan(rates.values[i]) != 0) + (isnan(forces.values[i]) != 0);
    with_one += missing == 1;
    with_both += missing == 0;
  }
  return gyro->stamp.column != accel->stamp.column || (with_one > 1 && 2 * with_one > with_both);
}

bool imu_file_read(const char *path, const char *names, tk_imu_series *imu, tk_diagnostics *d) {
  *imu = (tk_imu_series){.path = path};
  tk_table *table = NULL;
  tk_places gyro = {0};
  tk_places accel = {0};
  const bool ok =
      table_open(path, names, &table, d) && imu_columns_find(table, &gyro, &accel, d) &&
      (are_apart(table, &gyro, &accel) ? read_apart : read_together)(table, &gyro, &accel, imu, d);
  table_close(table);
  if (!ok) imu_series_free(imu);
  return ok;
}

/* Files of bare x, y and z are easily mixed up. */
static bool check_is_gyro(const tk_table *table, const tk_places *places, tk_diagnostics *d) {
  const int x = places->values[0];
  return table->meanings[x].subject == SUBJECT_GYRO || table->headings[x].unit[0] ||
         !columns_hold_gravity(table, places->values) ||
         FAIL_INPUT(d,
                    "%s is given for the gyro, but its vectors are as long as gravity; if it is "
                    "the gyro's, name its columns gx, gy and gz",
                    table->path);
}

bool imu_part_read(const char *path, const char *names, tk_subject sensor, tk_readings *readings,
                   tk_diagnostics *d) {
  *readings = (tk_readings){0};
  const bool is_gyro = sensor == SUBJECT_GYRO;
  tk_table *table = NULL;
  tk_places places = {0};
  const bool ok =
      table_open(path, names, &table, d) && imu_columns_find_one(table, sensor, &places, d) &&
      (!is_gyro || check_is_gyro(table, &places, d)) &&
      read_sensors(table, is_gyro ? &places : NULL, is_gyro ? NULL : &places, readings, d);
  table_close(table);
  return ok;
}
