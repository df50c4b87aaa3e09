#include "cli/inputs.h"

#include <string.h>

/* The length of "input" in "input:names"; 0 if the names stand alone. */
static size_t input_length(const char *value) {
  const size_t length = strcspn(value, ":,");
  return value[length] == ':' ? length : 0;
}

static bool is_for(const char *value, const char *input, bool is_main) {
  const size_t length = input_length(value);
  return length ? length == strlen(input) && strncmp(value, input, length) == 0 : is_main;
}

const char *columns_of(const cli_tables *tables, const char *input, bool is_main) {
  for (int i = 0; i < tables->columns.count; i++) {
    const char *value = tables->columns.items[i];
    if (is_for(value, input, is_main)) return input_length(value) ? strchr(value, ':') + 1 : value;
  }
  return NULL;
}

bool tables_check(const cli_tables *tables, const cli_input *inputs, size_t count, bool has_imu,
                  tk_diagnostics *d) {
  if (!tables->gyro_path != !tables->accel_path)
    return FAIL_INPUT(d, "give both --gyro and --accel");
  if (tables->gyro_path && has_imu)
    return FAIL_INPUT(d, "give --imu, or --gyro and --accel, not both");
  unsigned named = 0;
  for (int i = 0; i < tables->columns.count; i++) {
    const char *value = tables->columns.items[i];
    size_t k = 0;
    while (k < count && !(inputs[k].is_given && is_for(value, inputs[k].name, k == 0))) k++;
    if (k == count) {
      return FAIL_INPUT(d,
                        "--columns %s: begin with the name of an option that gives a table here, "
                        "as in '%s:'",
                        value, tables->gyro_path ? "gyro" : inputs[0].name);
    }
    if (named >> k & 1) return FAIL_INPUT(d, "--columns is given twice for --%s", inputs[k].name);
    named |= 1U << k;
  }
  return true;
}

bool read_imu(tk_sources *sources, const cli_tables *tables, const char *path, bool is_main,
              tk_imu_series *imu, tk_diagnostics *d) {
  if (path) return source_read_imu(sources, path, columns_of(tables, "imu", is_main), imu, d);
  const char *const paths[] = {tables->gyro_path, tables->accel_path};
  const char *const names[] = {columns_of(tables, "gyro", false),
                               columns_of(tables, "accel", false)};
  return source_read_split_imu(sources, paths, names, imu, d);
}
