#include "formats/imu_file.h"

#include <string.h>

#include "core/array.h"
#include "core/stamps.h"
#include "formats/readings.h"

/* clang-format off */
#define GYRO_COLUMN(x) \
  {"gyro_" x, "gyro" x " wrss" x " w" x " g" x " gyr" x " gyroscope" x " omega" x \
              " angularvelocity" x " fieldangularvelocity" x, QUANTITY_ANGULAR_VELOCITY}
#define ACCEL_COLUMN(x) \
  {"accel_" x, "accel" x " arss" x " a" x " acc" x " accelerometer" x " acceleration" x " alpha" x \
               " linearacceleration" x " fieldlinearacceleration" x, QUANTITY_ACCELERATION}
/* clang-format on */

static const cli_column columns[] = {TABLE_STAMP_COLUMN, GYRO_COLUMN("x"),  GYRO_COLUMN("y"),
                                     GYRO_COLUMN("z"),   ACCEL_COLUMN("x"), ACCEL_COLUMN("y"),
                                     ACCEL_COLUMN("z")};

static const cli_table_format format = {columns, COUNT_OF(columns), .min_rate_hz = 9,
                                        .max_rate_hz = 9000};

bool imu_file_read(const char *path, cli_imu_file *imu, cli_diagnostics *d) {
  *imu = (cli_imu_file){.path = path};
  cli_readings readings;
  if (!readings_read(path, &format, false, &readings, d)) return false;
  imu->samples = malloc(readings.count * sizeof *imu->samples);
  for (; imu->samples && imu->count < readings.count; imu->count++) {
    const cli_reading *reading = readings_at(&readings, imu->count);
    cli_imu_sample *sample = &imu->samples[imu->count];
    sample->t_ns = reading->t_ns;
    sample->line = reading->line;
    memcpy(sample->gyro, reading->values, sizeof sample->gyro);
    memcpy(sample->accel, reading->values + 3, sizeof sample->accel);
  }
  readings_free(&readings);
  return imu->samples || FAIL_MEMORY(d);
}

void imu_file_free(cli_imu_file *imu) {
  free(imu->samples);
  *imu = (cli_imu_file){0};
}

size_t imu_file_seek(const cli_imu_file *imu, int64_t t_ns) {
  return stamps_seek(STAMPS(imu->samples, imu->count), t_ns);
}
