#include "toolkit/io/rig/imu_noise.h"

#include "toolkit/base/array.h"
#include "toolkit/estimation/calibration/calibration.h"
#include "toolkit/io/rig/basalt.h"
#include "toolkit/io/rig/rig_values.h"
#include "toolkit/io/rig/yaml_output.h"
#include "toolkit/math/geometry.h"
#include "toolkit/math/linear.h"

#define MAX_SCALE_ERROR 0.5

/* Of the MEMS units on most rigs. */
#define USUAL_RATE_HZ 200.0

typedef struct noise_keys {
  const char *wrapper; /* The rest may lie under this key. */
  const char *rate;
  const char *gyro_density;
  const char *accel_density;
  const char *gyro_walk;
  const char *accel_walk;
} noise_keys;

static const noise_keys formats[] = {
    [NOISE_OF_KALIBR] = {"imu0", "update_rate", "gyroscope_noise_density",
                         "accelerometer_noise_density", "gyroscope_random_walk",
                         "accelerometer_random_walk"},
    [NOISE_OF_BASALT] = {"value0", "imu_update_rate", "gyro_noise_std", "accel_noise_std",
                         "gyro_bias_std", "accel_bias_std"},
    [NOISE_OF_ORB_SLAM] = {"", "IMU.Frequency", "IMU.NoiseGyro", "IMU.NoiseAcc", "IMU.GyroWalk",
                           "IMU.AccWalk"},
    [NOISE_OF_VINS] = {"", "update_rate", "gyr_n", "acc_n", "gyr_w", "acc_w"}};

static bool has_noise(tk_json root, const noise_keys *keys) {
  const tk_json node = json_unwrap(root, keys->wrapper);
  return json_member(node, keys->gyro_density).value ||
         json_member(node, keys->accel_density).value;
}

bool imu_noise_is_in(tk_json root) {
  for (size_t i = 0; i < COUNT_OF(formats); i++) {
    if (has_noise(root, &formats[i])) return true;
  }
  return false;
}

/* One number, or one for each axis. */
static bool read_density(tk_json node, double *value, tk_diagnostics *d) {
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

static bool read_walk(tk_json node, double *value, tk_diagnostics *d) {
  if (json_is_array(node.value)) node = json_item(node, 0);
  return !node.value || json_get_in_range(node, 0, 1e3, value, d);
}

static bool read_noise(tk_json node, const noise_keys *keys, tk_imu_noise *noise,
                       tk_diagnostics *d) {
  tk_json rate = json_member(node, keys->rate);
  if (!rate.value) rate = json_member(node, "rate_hz");
  return read_density(json_member(node, keys->gyro_density), &noise->gyro_density, d) &&
         read_density(json_member(node, keys->accel_density), &noise->accel_density, d) &&
         read_walk(json_member(node, keys->gyro_walk), &noise->gyro_walk, d) &&
         read_walk(json_member(node, keys->accel_walk), &noise->accel_walk, d) &&
         (!rate.value || json_get_positive(rate, &noise->rate_hz, d));
}

/* Kalibr's name for a matrix, or else that of OpenVINS. */
static tk_json find_matrix(tk_json node, const char *sensor, const char *key, const char *other) {
  const tk_json matrix = json_member(json_member(node, sensor), key);
  return matrix.value ? matrix : json_member(node, other);
}

static bool multiply_by(tk_json node, double product[9], tk_diagnostics *d) {
  double factor[9];
  if (!node.value) return true;
  if (!json_get_matrix(node, 3, factor, d)) return false;
  matrix_multiply(product, factor, product);
  return true;
}

static bool read_kalibr_scales(tk_json node, tk_imu_model *imu, tk_diagnostics *d) {
  double accel[9];
  double sensitivity[9] = {0};
  matrix_from_triangle(imu->accel_scale, accel);
  const tk_json by_force = find_matrix(node, "gyroscopes", "A", "Tg");
  if (!multiply_by(find_matrix(node, "gyroscopes", "M", "Tw"), imu->gyro_scale, d) ||
      !multiply_by(find_matrix(node, "gyroscopes", "C_gyro_i", "R_IMUtoGYRO"), imu->gyro_scale,
                   d) ||
      !multiply_by(find_matrix(node, "accelerometers", "M", "Ta"), accel, d) ||
      !multiply_by(json_member(node, "R_IMUtoACC"), accel, d) ||
      (by_force.value && !json_get_matrix(by_force, 3, sensitivity, d))) {
    return false;
  }
  if (normalize(sensitivity, 9) > 0) {
    diagnostics_warn(d, "%s: the g-sensitivity %s is not applied", node.path, by_force.trail);
  }
  matrix_to_triangle(accel, imu->accel_scale);
  if (accel[1] != 0 || accel[2] != 0 || accel[5] != 0) {
    diagnostics_warn(d, "%s: the scales are not applied: the accelerometer's is no lower triangle",
                     node.path);
    *imu = ideal_imu(imu->noise);
  }
  return true;
}

static bool read_kalibr_imu(tk_json node, tk_imu_model *imu, tk_diagnostics *d) {
  const tk_json mount = json_member(node, "T_i_b");
  cts_pose T_imu_imu0 = imu->T_imu0_imu;
  if (!read_noise(node, &formats[NOISE_OF_KALIBR], &imu->noise, d) ||
      !read_kalibr_scales(node, imu, d) ||
      (mount.value && !json_get_transform(mount, &T_imu_imu0, d))) {
    return false;
  }
  imu->T_imu0_imu = pose_inverse(&T_imu_imu0);
  json_get_topic(json_member(node, "rostopic"), imu->topic);
  return json_get_offset(json_member(node, "time_offset"), &imu->time_offset_ns, d);
}

/* VINS gives the sigmas of one sample, and no rate. */
static bool read_vins_noise(tk_json root, tk_imu_model *imu, tk_diagnostics *d) {
  tk_imu_noise *noise = &imu->noise;
  if (!read_noise(root, &formats[NOISE_OF_VINS], noise, d)) return false;
  const double rate_hz = noise->rate_hz > 0 ? noise->rate_hz : USUAL_RATE_HZ;
  const double scale = 1 / sqrt(rate_hz);
  *noise = (tk_imu_noise){noise->rate_hz, scale * noise->gyro_density, scale * noise->accel_density,
                          scale * noise->gyro_walk, scale * noise->accel_walk};
  json_get_topic(json_member(root, "imu_topic"), imu->topic);
  diagnostics_warn(
      d, "%s: gyr_n and acc_n are read as VINS uses them, as sigmas of one sample, at %g Hz",
      root.path, rate_hz);
  return true;
}

static bool read_model(tk_json root, size_t index, tk_imu_model *imu, tk_diagnostics *d) {
  const noise_keys *basalt = &formats[NOISE_OF_BASALT];
  if (has_noise(root, basalt)) {
    return read_noise(json_unwrap(root, basalt->wrapper), basalt, &imu->noise, d) &&
           basalt_read_imu_calibration(root, imu, d);
  }
  if (index > 0) return read_kalibr_imu(json_numbered_member(root, "imu", index), imu, d);
  if (!has_noise(root, &formats[NOISE_OF_KALIBR])) {
    const noise_keys *orb_slam = &formats[NOISE_OF_ORB_SLAM];
    if (has_noise(root, orb_slam)) return read_noise(root, orb_slam, &imu->noise, d);
    if (has_noise(root, &formats[NOISE_OF_VINS])) return read_vins_noise(root, imu, d);
  }
  return read_kalibr_imu(json_unwrap(root, formats[NOISE_OF_KALIBR].wrapper), imu, d);
}

bool imu_model_from(tk_json root, size_t index, tk_imu_model *imu, tk_diagnostics *d) {
  *imu = ideal_imu((tk_imu_noise){0});
  if (!read_model(root, index, imu, d)) return false;
  return imu_scale_error(imu) < MAX_SCALE_ERROR ||
         FAIL_INPUT(d, "%s: the IMU's scale and misalignment are far from the identity", root.path);
}

bool imu_noise_read(const char *path, tk_imu_noise *noise, tk_diagnostics *d) {
  tk_json root;
  tk_imu_model imu;
  const bool ok = document_read_file(path, &root, d) && imu_model_from(root, 0, &imu, d);
  json_decref(root.value);
  if (!ok) return false;
  *noise = imu.noise;
  if (imu_scale_error(&imu) > 0) {
    diagnostics_warn(d, "%s: the IMU's scale and misalignment are not applied", path);
  }
  return true;
}

void imu_noise_write(FILE *stream, const char *indent, tk_noise_format format,
                     const tk_imu_noise *noise, bool needs_walks) {
  const noise_keys *keys = &formats[format];
  const bool guesses = needs_walks && !(noise->gyro_walk > 0 && noise->accel_walk > 0);
  yaml_write_number(stream, indent, keys->rate, noise->rate_hz);
  yaml_write_number(stream, indent, keys->gyro_density, noise->gyro_density);
  yaml_write_number(stream, indent, keys->accel_density, noise->accel_density);
  if (guesses)
    fprintf(stream, "%s# The random walks were not known. These are typical values.\n", indent);
  const tk_imu_noise *walks = guesses ? &usual_imu_noise : noise;
  yaml_write_number(stream, indent, keys->gyro_walk, walks->gyro_walk);
  yaml_write_number(stream, indent, keys->accel_walk, walks->accel_walk);
}
