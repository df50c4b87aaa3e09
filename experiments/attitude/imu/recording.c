#include "experiments/attitude/imu/recording.h"

#include <math.h>
#include <string.h>

#include "toolkit/io/sensors/imu_columns.h"
#include "toolkit/io/sensors/readings.h"
#include "toolkit/io/table/vectors.h"
#include "toolkit/math/statistics.h"

enum { GYRO = 0, ACCEL = 3, FIELD = 6, REFERENCE = 9, VALUES = 13 }; /* Places in a reading. */

#define MAX_RATE 80.0 /* rad/s, beyond the widest range of MEMS gyros */

/* The median force of a body that moves under gravity lies between these [m/s^2]. */
#define MIN_FORCE 5.0
#define MAX_FORCE 60.0

static const tk_column columns[1 + VALUES] = {
    TABLE_STAMP_COLUMN,
    {"wx", "", QUANTITY_ANGULAR_VELOCITY},
    {"wy", "", QUANTITY_ANGULAR_VELOCITY},
    {"wz", "", QUANTITY_ANGULAR_VELOCITY},
    {"ax", "", QUANTITY_ACCELERATION},
    {"ay", "", QUANTITY_ACCELERATION},
    {"az", "", QUANTITY_ACCELERATION},
    {"mx", "mx magx magnx magnetometerx magneticfieldx", QUANTITY_MAGNETIC_FIELD},
    {"my", "my magy magny magnetometery magneticfieldy", QUANTITY_MAGNETIC_FIELD},
    {"mz", "mz magz magnz magnetometerz magneticfieldz", QUANTITY_MAGNETIC_FIELD},
    {"qx", "", QUANTITY_NUMBER},
    {"qy", "", QUANTITY_NUMBER},
    {"qz", "", QUANTITY_NUMBER},
    {"qw", "", QUANTITY_NUMBER}};

static bool find_places(tk_table *table, tk_places *places, tk_diagnostics *d) {
  const int given = table->column_count - 1;
  if (!table->header_line && !table->is_named_by_hand && (given == REFERENCE || given == VALUES)) {
    places->stamp = (tk_stamp_place){0, -1};
    for (int k = 0; k < VALUES; k++) places->values[k] = k < given ? k + 1 : -1;
    return true;
  }
  tk_places accel;
  if (!imu_columns_find(table, places, &accel, d)) return false;
  memcpy(places->values + ACCEL, accel.values, sizeof(int[3]));
  int axes = 0;
  for (int k = FIELD; k < REFERENCE; k++) {
    places->values[k] = table_find_column(table, columns[1 + k].names, 0);
    axes += places->values[k] >= 0;
  }
  if (axes % 3 != 0) {
    return FAIL_INPUT(d, "%s: the header names only %d of mx, my and mz", table->path, axes);
  }
  /* Numbered components would not say where the scalar is. */
  const tk_vector_query query = {"the reference attitude", SUBJECT_ROTATION, .size = 4};
  int *reference = places->values + REFERENCE;
  if (!table_find_vector(table, &query, reference, d)) return false;
  if (reference[0] >= 0 && !table->meanings[reference[0]].numbered) return true;
  for (int k = 0; k < 4; k++) reference[k] = -1;
  return true;
}

/* Zeros, which is also what absent columns give, mean that there is no value. */
static void copy_optional(const double *values, int size, double *out) {
  double squares = 0;
  for (int k = 0; k < size; k++) squares += values[k] * values[k];
  for (int k = 0; k < size; k++) out[k] = squares > 0 && isfinite(squares) ? values[k] : NAN;
}

static bool take_readings(const char *path, const tk_readings *rows, imu_recording *r,
                          tk_diagnostics *d) {
  r->readings = allocate(rows->count, sizeof *r->readings);
  r->references = allocate(rows->count, sizeof *r->references);
  for (size_t i = 0; i < rows->count; i++) {
    const tk_reading *row = readings_at(rows, i);
    const double rate = vector_norm(row->values + GYRO);
    if (isnan(rate + vector_norm(row->values + ACCEL))) continue;
    if (rate > MAX_RATE) {
      return FAIL_INPUT(d, "%s:%zu: the gyro reads %.0f rad/s; if that is deg/s, name it wx[deg/s]",
                        path, row->line, rate);
    }
    imu_reading *reading = &r->readings[r->count];
    reading->t_ns = row->t_ns;
    memcpy(reading->gyro, row->values + GYRO, sizeof reading->gyro);
    memcpy(reading->accel, row->values + ACCEL, sizeof reading->accel);
    copy_optional(row->values + FIELD, 3, reading->field);
    copy_optional(row->values + REFERENCE, 4, r->references[r->count++]);
  }
  if (r->count < IMU_MIN_READINGS) {
    return FAIL_INPUT(d, "%s: %zu rows have both the gyro and the accelerometer; it takes %d", path,
                      r->count, IMU_MIN_READINGS);
  }
  if (r->count < rows->count) {
    diagnostics_warn(d, "%s: %zu rows lack the gyro or the accelerometer, and are left out", path,
                     rows->count - r->count);
  }
  return true;
}

static bool check_gravity(const char *path, const imu_recording *r, tk_diagnostics *d) {
  double *forces = allocate(r->count, sizeof *forces);
  for (size_t i = 0; i < r->count; i++) forces[i] = vector_norm(r->readings[i].accel);
  const double median = quantile_of(forces, r->count, 0.5);
  free(forces);
  return (median > MIN_FORCE && median < MAX_FORCE) ||
         FAIL_INPUT(d,
                    "%s: the accelerometer mostly reads %.3g m/s^2. It must include gravity; if "
                    "its unit is another, name that, as in ax[g]",
                    path, median);
}

bool imu_recording_read(const char *path, const char *names, imu_recording *recording,
                        tk_diagnostics *d) {
  *recording = (imu_recording){0};
  tk_table *table = NULL;
  tk_places places = {0};
  tk_readings rows = {0};
  const tk_table_format format = {columns,
                                  COUNT_OF(columns),
                                  .min_rate_hz = 9,
                                  .max_rate_hz = 9000,
                                  .allow_missing = true,
                                  .places = &places};
  const bool ok = table_open(path, names, &table, d) && find_places(table, &places, d) &&
                  readings_of_table(table, &format, READINGS_ONE_A_STAMP, &rows, d) &&
                  take_readings(path, &rows, recording, d) && check_gravity(path, recording, d);
  table_close(table);
  readings_free(&rows);
  return ok;
}

void imu_recording_free(imu_recording *recording) {
  free(recording->readings);
  free(recording->references);
}
