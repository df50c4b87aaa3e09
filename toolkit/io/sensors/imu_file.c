#include "toolkit/io/sensors/imu_file.h"

#include <string.h>

#include "toolkit/base/array.h"
#include "toolkit/io/sensors/readings.h"

/* clang-format off */
#define GYRO_COLUMN(x) \
  {"gyro_" x, "gyro" x " wrss" x " w" x " g" x " gyr" x " gyroscope" x " omega" x \
              " angularvelocity" x " fieldangularvelocity" x, QUANTITY_ANGULAR_VELOCITY}
#define ACCEL_COLUMN(x) \
  {"accel_" x, "accel" x " arss" x " a" x " acc" x " accelerometer" x " acceleration" x " alpha" x \
               " linearacceleration" x " fieldlinearacceleration" x, QUANTITY_ACCELERATION}
/* clang-format on */

static const tk_column columns[] = {TABLE_STAMP_COLUMN, GYRO_COLUMN("x"),  GYRO_COLUMN("y"),
                                    GYRO_COLUMN("z"),   ACCEL_COLUMN("x"), ACCEL_COLUMN("y"),
                                    ACCEL_COLUMN("z")};

static const tk_table_format format = {columns, COUNT_OF(columns), .min_rate_hz = 9,
                                       .max_rate_hz = 9000};

bool imu_file_read(const char *path, tk_imu_series *imu, tk_diagnostics *d) {
  *imu = (tk_imu_series){.path = path};
  tk_readings readings;
  if (!readings_read(path, &format, false, &readings, d)) return false;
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
