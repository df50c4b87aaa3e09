#include "formats/imu_noise.h"

typedef struct noise_keys {
  const char *wrapper; /* The rest may lie under this key. */
  const char *rate;
  const char *gyro_density;
  const char *accel_density;
  const char *gyro_walk;
  const char *accel_walk;
} noise_keys;

static const noise_keys kalibr_keys = {"imu0",
                                       "update_rate",
                                       "gyroscope_noise_density",
                                       "accelerometer_noise_density",
                                       "gyroscope_random_walk",
                                       "accelerometer_random_walk"};

static const noise_keys basalt_keys = {"value0",          "imu_update_rate", "gyro_noise_std",
                                       "accel_noise_std", "gyro_bias_std",   "accel_bias_std"};

static bool has_noise(cli_json root, const noise_keys *keys) {
  const cli_json node = json_unwrap(root, keys->wrapper);
  return json_member(node, keys->gyro_density).value ||
         json_member(node, keys->accel_density).value;
}

bool imu_noise_is_in(cli_json root) {
  return has_noise(root, &kalibr_keys) || has_noise(root, &basalt_keys);
}

/* One number, or one for each axis. */
static bool read_density(cli_json node, double *value, cli_diagnostics *d) {
  if (!json_is_array(node.value)) return json_get_positive(node, value, d);
  double axes[3];
  if (!json_get_vector(node, 3, axes, d) || !json_get_positive(json_item(node, 0), value, d)) {
    return false;
  }
  if (axes[1] != axes[0] || axes[2] != axes[0]) {
    diagnostics_warn(d, "%s: %s differs between axes; the first value serves for all", node.path,
                     node.trail);
  }
  return true;
}

static bool read_walk(cli_json node, double *value, cli_diagnostics *d) {
  if (json_is_array(node.value)) node = json_item(node, 0);
  return !node.value || json_get_in_range(node, 0, 1e3, value, d);
}

/* Whether the numbers in a list, or in its rows, are those of a matrix with this diagonal. */
static bool is_diagonal(const json_t *list, size_t skipped, double diagonal) {
  for (size_t i = skipped; i < json_array_size(list); i++) {
    const json_t *row = json_array_get(list, i);
    if (json_number_value(row) != 0) return false;
    for (size_t k = 0; k < json_array_size(row); k++) {
      if (json_number_value(json_array_get(row, k)) != (k == i ? diagonal : 0)) return false;
    }
  }
  return true;
}

static void warn_of_scale(cli_json node, size_t skipped, double diagonal, cli_diagnostics *d) {
  if (is_diagonal(node.value, skipped, diagonal)) return;
  diagnostics_warn(d, "%s: the scale and misalignment in %s are not applied", node.path,
                   node.trail);
}

bool imu_noise_from(cli_json root, cli_imu_noise *noise, cli_diagnostics *d) {
  *noise = (cli_imu_noise){0};
  const noise_keys *keys = has_noise(root, &basalt_keys) ? &basalt_keys : &kalibr_keys;
  const cli_json node = json_unwrap(root, keys->wrapper);
  /* Basalt's lists begin with three biases. */
  warn_of_scale(json_member(node, "calib_accel_bias"), 3, 0, d);
  warn_of_scale(json_member(node, "calib_gyro_bias"), 3, 0, d);
  warn_of_scale(json_member(json_member(node, "accelerometers"), "M"), 0, 1, d);
  warn_of_scale(json_member(json_member(node, "gyroscopes"), "M"), 0, 1, d);
  warn_of_scale(json_member(node, "Ta"), 0, 1, d);
  warn_of_scale(json_member(node, "Tw"), 0, 1, d);
  cli_json rate = json_member(node, keys->rate);
  if (!rate.value) rate = json_member(node, "rate_hz");
  return read_density(json_member(node, keys->gyro_density), &noise->gyro_density, d) &&
         read_density(json_member(node, keys->accel_density), &noise->accel_density, d) &&
         read_walk(json_member(node, keys->gyro_walk), &noise->gyro_walk, d) &&
         read_walk(json_member(node, keys->accel_walk), &noise->accel_walk, d) &&
         (!rate.value || json_get_positive(rate, &noise->rate_hz, d));
}

bool imu_noise_read(const char *path, cli_imu_noise *noise, cli_diagnostics *d) {
  cli_json root;
  const bool ok = document_read_file(path, &root, d) && imu_noise_from(root, noise, d);
  json_decref(root.value);
  return ok;
}
