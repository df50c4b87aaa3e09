#include "toolkit/io/choices.h"
#include "toolkit/io/json_output.h"
#include "toolkit/io/results/results.h"
#include "toolkit/io/rig/calibration.h"
#include "toolkit/math/geometry.h"

static const char *const parameter_keys[PARAMETER_COUNT] = {
    [PARAMETER_POSITION] = "p_m",
    [PARAMETER_ROTATION] = "rotation_rad",
    [PARAMETER_TIME_OFFSET] = "time_offset_s",
    [PARAMETER_INTRINSICS] = "intrinsics",
    [PARAMETER_LINE_DELAY] = "line_delay_s",
    [PARAMETER_GYRO_BIAS] = "gyro_bias",
    [PARAMETER_ACCEL_BIAS] = "accel_bias",
    [PARAMETER_GYRO_SCALE] = "gyro_scale",
    [PARAMETER_ACCEL_SCALE] = "accel_scale",
    [PARAMETER_SPEED_SCALE] = "speed_scale",
    [PARAMETER_STEERING_OFFSET] = "steering_offset_rad",
    [PARAMETER_STEERING_RATIO] = "steering_ratio"};

json_t *json_of_sigmas(const tk_sensor *sensor, bool estimated_only) {
  json_t *sigmas = json_object();
  for (int id = 0; id < PARAMETER_COUNT; id++) {
    const tk_parameter *p = &sensor->parameters[id];
    if (p->size == 0 || !parameter_keys[id] || (estimated_only && p->role != ROLE_ESTIMATED))
      continue;
    json_object_set_new(sigmas, parameter_keys[id],
                        p->size == 1 ? json_of_number(p->sigmas[0])
                                     : json_of_vector(p->sigmas, (size_t)parameter_sigma_count(p)));
  }
  return sigmas;
}

tk_truth_error truth_error_of(const tk_calibration *found, const tk_calibration *truth) {
  const tk_imu_model *imu = &found->rig.imus[0];
  tk_truth_error error = {
      .gravity = vector_distance(found->gravity, truth->gravity),
      .accel_bias = vector_distance(imu->accel_bias, truth->rig.imus[0].accel_bias),
      .gyro_bias = vector_distance(imu->gyro_bias, truth->rig.imus[0].gyro_bias)};
  for (size_t i = 0; i < found->rig.camera_count; i++) {
    const tk_camera *a = &found->rig.cameras[i];
    const tk_camera *b = &truth->rig.cameras[i];
    error.position_m[i] = vector_distance(a->T_imu_cam.p, b->T_imu_cam.p);
    error.rotation_rad[i] = quaternion_angle_between(a->T_imu_cam.q, b->T_imu_cam.q);
    error.time_offset_s[i] = fabs(to_seconds(a->time_offset_ns - b->time_offset_ns));
  }
  return error;
}

/* clang-format off */
json_t *json_of_summary(const cts_summary *summary) {
  return json_pack("{ss si so sf sf sf}",
      "solver", solver_name(summary->solver),
      "iterations", summary->iterations,
      "final_cost", json_of_number(summary->final_cost),
      "solve_seconds", summary->solve_seconds,
      "jacobian_seconds", summary->jacobian_seconds,
      "linear_solver_seconds", summary->linear_solver_seconds);
}

static json_t *json_of_truth_error(const tk_calibration *found, const tk_calibration *truth) {
  const tk_truth_error error = truth_error_of(found, truth);
  return json_pack("{s{so so so so so so}}", "truth_error",
      "p_m", json_of_vector(error.position_m, found->rig.camera_count),
      "rotation_rad", json_of_vector(error.rotation_rad, found->rig.camera_count),
      "time_offset_s", json_of_vector(error.time_offset_s, found->rig.camera_count),
      "gravity", json_of_number(error.gravity),
      "accel_bias", json_of_number(error.accel_bias),
      "gyro_bias", json_of_number(error.gyro_bias));
}

json_t *json_of_corner_totals(tk_corner_totals totals) {
  return json_pack("{sI sI so}",
      "corners", (json_int_t)totals.corners,
      "outliers", (json_int_t)totals.outliers,
      "mean_reprojection_px", json_of_number(totals.mean_reprojection_px));
}
/* clang-format on */

/* What the calibration did beyond its settings. */
static json_t *json_of_corrections(const tk_calibrator *c) {
  static const char *const keys[EXTENSION_KIND_COUNT] = {
      [EXTENSION_GYRO_SCALE] = "gyro_scale",     [EXTENSION_ACCEL_SCALE] = "accel_scale",
      [EXTENSION_LINE_DELAY] = "line_delay",     [EXTENSION_INTRINSICS] = "intrinsics",
      [EXTENSION_TARGET_SCALE] = "target_scale", [EXTENSION_TARGET_ASPECT] = "target_aspect",
      [EXTENSION_TAG_SIZE] = "tag_spacing",      [EXTENSION_CLOCK_DRIFT] = "clock_drift",
      [EXTENSION_CLOCK_STEP] = "clock_step"};
  json_t *freed = json_array();
  const char *requested = c->settings.estimate_line_delay ? keys[EXTENSION_LINE_DELAY] : NULL;
  const char *last = NULL;
  for (int i = 0; i < MAX_EXTENSIONS; i++) {
    const char *key = keys[extension_kind(i)];
    if (!c->extensions[i].is_free || key == last || key == requested) continue;
    json_array_append_new(freed, json_string(key));
    last = key;
  }
  size_t saturated = 0;
  for (size_t i = 0; i < TK_MAX_IMUS; i++)
    saturated += c->saturated_samples[i][GYRO] + c->saturated_samples[i][ACCEL];
  return json_pack("{so so sI}", "freed", freed, "target_scale",
                   json_of_number(exp(c->log_target_scale)), "saturated_samples",
                   (json_int_t)saturated);
}

bool calibration_add_to_json(json_t *json, const tk_calibrator *calibrator,
                             const tk_calibration *truth, tk_diagnostics *d) {
  const tk_estimator *e = &calibrator->estimator;
  bool ok =
      json_add_members(
          json, json_pack("{sI}", "imu_samples", (json_int_t)calibration_imu_samples(calibrator)),
          d) &&
      json_add_members(json, json_of_corner_totals(corner_totals(e)), d) &&
      json_add_members(json, json_of_summary(&e->summary), d) &&
      json_add_members(json, json_of_corrections(calibrator), d) &&
      json_add_members(json, json_of_calibration(&calibrator->calibration), d);
  for (const tk_sensor *sensor = e->sensors; ok && sensor < e->sensors + e->sensor_count;
       sensor++) {
    const json_t *list =
        json_object_get(json, sensor->source.kind == SENSOR_IMU ? "imus" : "cameras");
    ok = json_add_members(json_array_get(list, sensor->source.index),
                          json_pack("{so}", "sigma", json_of_sigmas(sensor, false)), d);
  }
  return ok && (!truth ||
                json_add_members(json, json_of_truth_error(&calibrator->calibration, truth), d));
}

static json_t *json_of_errors(const tk_estimator *e) {
  json_t *errors = json_object();
  for (const tk_sensor *sensor = e->sensors; sensor < e->sensors + e->sensor_count; sensor++) {
    for (const tk_channel *c = sensor->channels; c < sensor->channels + sensor->channel_count;
         c++) {
      if (!c->fit.used) continue;
      json_object_set_new(
          errors, channel_names[c->kind].key,
          json_pack("{so so sI}", "rms", json_of_number(c->fit.rms), "sigma",
                    json_of_number(c->sigma), "outliers", (json_int_t)c->fit.outliers));
    }
  }
  return errors;
}

static json_t *json_of_weak_names(const tk_fusion *fusion) {
  tk_phrase names[MAX_WEAK_NAMES];
  json_t *list = json_array();
  for (size_t i = 0, count = weak_names(fusion, names); i < count; i++) {
    json_array_append_new(list, json_string(names[i].text));
  }
  return list;
}

static json_t *json_of_step(const tk_fusion *fusion, size_t pose) {
  return json_pack("{sI so so}", "line", (json_int_t)fusion->recording->poses.samples[pose].line,
                   "start_s", json_of_number(to_seconds(sensor_time(fusion->poses, pose - 1))),
                   "end_s", json_of_number(to_seconds(sensor_time(fusion->poses, pose))));
}

static json_t *json_of_breaks(const tk_fusion *fusion) {
  json_t *gaps = json_array();
  json_t *jumps = json_array();
  for (size_t i = 0; i < fusion->recording->poses.count; i++) {
    if (pose_ends_gap(fusion, i)) json_array_append_new(gaps, json_of_step(fusion, i));
  }
  for (const tk_jump *j = fusion->jumps.items; j < fusion->jumps.items + fusion->jumps.count; j++) {
    json_t *jump = json_of_step(fusion, j->pose);
    json_object_set_new(jump, "distance_m", json_of_number(j->distance));
    json_object_set_new(jump, "angle_rad", json_of_number(j->angle));
    json_array_append_new(jumps, jump);
  }
  return json_pack("{so so}", "gaps", gaps, "jumps", jumps);
}

static json_t *json_of_imu_scales(const tk_fusion *fusion) {
  json_t *json = json_object();
  for (int i = GYRO; i <= ACCEL; i++) {
    const tk_parameter *scale = &fusion->imu->parameters[PARAMETER_GYRO_SCALE + i];
    if (!fusion->frees_imu_scale[i]) continue;
    json_object_set_new(json, i == GYRO ? "gyro_scale" : "accel_scale",
                        json_of_vector(scale->values, (size_t)scale->size));
  }
  return json;
}

static json_t *json_of_scale(const tk_fusion *fusion) {
  return json_pack("{s{so so}}", "pose_scale", "factor", json_of_number(fusion->scale), "sigma",
                   json_of_number(fusion->scale_sigma));
}

static json_t *json_of_value(const tk_sensor *sensor, tk_parameter_id id) {
  return json_of_number(sensor->parameters[id].values[0]);
}

/* clang-format off */
static json_t *json_of_imu(const tk_fusion *fusion) {
  double biases[2][3];
  for (int i = GYRO; i <= ACCEL; i++) fusion_mean_bias(fusion, i, biases[i]);
  return json_pack("{so so so}",
      "gravity", json_of_vector(fusion->estimator.gravity.values, 3),
      "accel_bias", json_of_vector(biases[ACCEL], 3),
      "gyro_bias", json_of_vector(biases[GYRO], 3));
}

static json_t *json_of_pose_sensor(const tk_sensor *sensor) {
  const cts_pose T_imu_sensor = sensor_mount(sensor);
  return json_pack("{s{so so so}}", "pose_sensor",
      "T_imu_sensor", json_of_pose(&T_imu_sensor),
      "time_offset_s", json_of_value(sensor, PARAMETER_TIME_OFFSET),
      "sigma", json_of_sigmas(sensor, true));
}

static json_t *json_of_vehicle(const tk_sensor *vehicle) {
  const cts_pose T_body_vehicle = sensor_mount(vehicle);
  double angles[3];
  vehicle_mount_angles(T_body_vehicle.q, angles);
  return json_pack("{s{so so so so so so so}}", "vehicle",
      "steering_ratio", json_of_value(vehicle, PARAMETER_STEERING_RATIO),
      "steering_offset_rad", json_of_value(vehicle, PARAMETER_STEERING_OFFSET),
      "speed_scale", json_of_value(vehicle, PARAMETER_SPEED_SCALE),
      "wheelbase_m", json_of_value(vehicle, PARAMETER_WHEELBASE),
      "T_body_vehicle", json_of_pose(&T_body_vehicle),
      "mount_rpy_rad", json_of_vector(angles, 3),
      "sigma", json_of_sigmas(vehicle, true));
}

static json_t *json_of_fit(const tk_fusion *fusion) {
  return json_pack("{sI sI sI sI sI si so so}",
      "poses", (json_int_t)sensor_used_samples(fusion->poses),
      "stray_poses", (json_int_t)fusion_count_pose_outliers(fusion),
      "dropouts", (json_int_t)fusion->recording->poses.dropouts,
      "imu_samples", (json_int_t)sensor_used_samples(fusion->imu),
      "odometry_samples", (json_int_t)sensor_used_samples(fusion->vehicle),
      "windows", fusion->windows,
      "errors", json_of_errors(&fusion->estimator),
      "undetermined", json_of_weak_names(fusion));
}
/* clang-format on */

bool fusion_add_to_json(json_t *json, const tk_fusion *fusion, tk_diagnostics *d) {
  const bool has_sensor =
      fusion->settings.estimate_extrinsic || fusion->settings.estimate_time_offset;
  return json_add_members(json, json_of_fit(fusion), d) &&
         json_add_members(json, json_of_summary(&fusion->estimator.summary), d) &&
         json_add_members(json, json_of_breaks(fusion), d) &&
         (!fusion->suspects_scale || json_add_members(json, json_of_scale(fusion), d)) &&
         (!fusion->imu || json_add_members(json, json_of_imu(fusion), d)) &&
         (!fusion->imu || json_add_members(json, json_of_imu_scales(fusion), d)) &&
         (!has_sensor || json_add_members(json, json_of_pose_sensor(fusion->poses), d)) &&
         (!fusion->vehicle || json_add_members(json, json_of_vehicle(fusion->vehicle), d));
}
