#include "cli/fuse/report.h"

#include "cli/core/solves.h"
#include "cli/fuse/assessment.h"
#include "cli/fuse/vehicle.h"
#include "toolkit/io/choices.h"
#include "toolkit/io/json_output.h"
#include "toolkit/math/geometry.h"

static void write_parameter(FILE *stream, const fuse_model *model, fuse_parameter_id id,
                            tk_estimate_writer *write) {
  static const tk_estimate rows[PARAMETER_COUNT] = {
      [SENSOR_POSITION] = {"pose sensor position", "m, in the IMU's frame", .factor = 1},
      [SENSOR_ROTATION] = {"pose sensor rotation", "deg, as a vector",
                           .factor = DEGREES_PER_RADIAN},
      [TIME_OFFSET] = {"time offset", "ms, to add to the poses' stamps", .factor = 1e3},
      [VEHICLE_POSITION] = {"rear axle", "m, in the body frame", .factor = 1},
      [VEHICLE_ROTATION] = {"mount roll, pitch, yaw", "deg", .factor = DEGREES_PER_RADIAN},
      [SPEED_SCALE] = {"speed scale", "true over read", .factor = 1},
      [STEERING_OFFSET] = {"steering offset", "deg", .factor = DEGREES_PER_RADIAN},
      [STEERING_RATIO] = {"steering ratio", "steering over wheels", .factor = 1}};
  const fuse_parameter *parameter = &model->parameters[id];
  if (!parameter->estimated) return;
  double angles[3];
  if (id == SENSOR_ROTATION) quaternion_to_rotation_vector(parameter->values, angles);
  if (id == VEHICLE_ROTATION) vehicle_mount_angles(parameter->values, angles);
  tk_estimate row = rows[id];
  row.count = parameter_axes(parameter);
  row.values = parameter->size == 4 ? angles : parameter->values;
  row.sigmas = parameter->sigmas;
  write(stream, &row);
}

void fuse_report_estimates(FILE *stream, const fuse_run *run, tk_estimate_writer *write) {
  const fuse_model *model = &run->model;
  if (model->gyro_bias) {
    double bias[3];
    write(stream, &(tk_estimate){"gravity", "m/s^2", 3, model->gravity, .factor = 1});
    mean_bias(model->gyro_bias, bias);
    write(stream, &(tk_estimate){"mean gyro bias", "rad/s", 3, bias, .factor = 1});
    mean_bias(model->accel_bias, bias);
    write(stream, &(tk_estimate){"mean accelerometer bias", "m/s^2", 3, bias, .factor = 1});
  }
  for (int i = 0; i < PARAMETER_COUNT; i++) {
    write_parameter(stream, model, (fuse_parameter_id)i, write);
  }
}

static void print_estimate(FILE *stream, const tk_estimate *estimate) {
  fprintf(stream, "  %-24s", estimate->name);
  for (int i = 0; i < estimate->count; i++) {
    fprintf(stream, " %10.5f", estimate->factor * estimate->values[i]);
  }
  for (int i = 0; estimate->sigmas && i < estimate->count; i++) {
    fprintf(stream, "%s %.2g", i ? "" : "  +-", estimate->factor * estimate->sigmas[i]);
  }
  fprintf(stream, "  %s\n", estimate->unit);
}

void fuse_report_print(FILE *stream, const fuse_run *run) {
  const fuse_model *model = &run->model;
  const fuse_errors *channels = run->fit.channels;
  const cts_summary *summary = &run->summary;
  fprintf(stream,
          "Data    %.1f s: %zu poses (%zu stray), %zu dropouts, %zu IMU and %zu odometry samples\n",
          to_seconds(model->span.end_ns - model->span.start_ns), channels[CHANNEL_POSITION].count,
          run->fit.stray_poses, run->recording.poses.dropouts, channels[CHANNEL_GYRO].count,
          channels[CHANNEL_SPEED].count);
  fprintf(stream, "Spline  %s\n", spline_phrase(model->spline).text);
  fprintf(stream, "Solve   %d iterations in %d solve%s to a cost of %.9g in %s; %s Jacobians\n",
          summary->iterations, run->solves, run->solves == 1 ? "" : "s", summary->final_cost,
          solver_phrase(summary->solver), choice_name(jacobians_choices, run->settings->jacobians));
  if (run->windows > 1) {
    fprintf(stream, "Windows %d of about %.0f s in each solve\n", run->windows, model->window_s);
  }
  summary_print_time(stream, summary);
  fprintf(stream, "\n%-26s %10s %10s\n", "Errors", "RMS", "sigma");
  for (int i = 0; i < CHANNEL_COUNT; i++) {
    if (!channels[i].count) continue;
    fprintf(stream, "  %-24s %10.5f %10.5f  %s\n", channel_infos[i].label, channels[i].rms,
            model->sigmas[i], channel_infos[i].unit);
  }
  if (model->gyro_bias || channels[CHANNEL_SPEED].count) fputs("\nEstimates\n", stream);
  fuse_report_estimates(stream, run, print_estimate);
}

static json_t *json_of_errors(const fuse_run *run) {
  json_t *errors = json_object();
  for (int i = 0; i < CHANNEL_COUNT; i++) {
    const fuse_errors *channel = &run->fit.channels[i];
    if (!channel->count) continue;
    json_object_set_new(
        errors, channel_infos[i].key,
        json_pack("{so so sI}", "rms", json_of_number(channel->rms), "sigma",
                  json_of_number(run->model.sigmas[i]), "outliers", (json_int_t)channel->outliers));
  }
  return errors;
}

static json_t *json_of_weak_names(const fuse_model *model) {
  char names[MAX_WEAK_NAMES][WEAK_NAME_SIZE];
  json_t *list = json_array();
  const size_t count = weak_names(model, names);
  for (size_t i = 0; i < count; i++) json_array_append_new(list, json_string(names[i]));
  return list;
}

static json_t *json_of_imu(const fuse_model *model) {
  double gyro[3];
  double accel[3];
  mean_bias(model->gyro_bias, gyro);
  mean_bias(model->accel_bias, accel);
  return json_pack("{so so so}", "gravity", json_of_vector(model->gravity, 3), "accel_bias",
                   json_of_vector(accel, 3), "gyro_bias", json_of_vector(gyro, 3));
}

/* A parameter's values or its sigmas; NULL if it is not estimated. */
static json_t *json_of_entries(const fuse_model *model, fuse_parameter_id id, bool sigmas) {
  const fuse_parameter *parameter = &model->parameters[id];
  const double *entries = sigmas ? parameter->sigmas : parameter->values;
  if (!parameter->estimated) return NULL;
  return parameter->size == 1 ? json_of_number(*entries) : json_of_vector(entries, 3);
}

/* clang-format off */
static json_t *json_of_pose_sensor(const fuse_model *model) {
  const cts_pose T_imu_sensor = fuse_model_mount(model, SENSOR_POSITION);
  return json_pack("{s{so so s{so* so* so*}}}", "pose_sensor",
      "T_imu_sensor", json_of_pose(&T_imu_sensor),
      "time_offset_s", json_of_number(model->parameters[TIME_OFFSET].values[0]),
      "sigma",
          "p_m", json_of_entries(model, SENSOR_POSITION, true),
          "rotation_rad", json_of_entries(model, SENSOR_ROTATION, true),
          "time_offset_s", json_of_entries(model, TIME_OFFSET, true));
}

static json_t *json_of_vehicle(const fuse_model *model) {
  const cts_pose T_body_vehicle = fuse_model_mount(model, VEHICLE_POSITION);
  double angles[3];
  vehicle_mount_angles(T_body_vehicle.q, angles);
  return json_pack("{s{so so so so so so s{so so so so so}}}", "vehicle",
      "steering_ratio", json_of_entries(model, STEERING_RATIO, false),
      "steering_offset_rad", json_of_entries(model, STEERING_OFFSET, false),
      "speed_scale", json_of_entries(model, SPEED_SCALE, false),
      "wheelbase_m", json_of_number(model->wheelbase_m),
      "T_body_vehicle", json_of_pose(&T_body_vehicle),
      "mount_rpy_rad", json_of_vector(angles, 3),
      "sigma",
          "steering_ratio", json_of_entries(model, STEERING_RATIO, true),
          "steering_offset_rad", json_of_entries(model, STEERING_OFFSET, true),
          "speed_scale", json_of_entries(model, SPEED_SCALE, true),
          "p_m", json_of_entries(model, VEHICLE_POSITION, true),
          "rotation_rad", json_of_entries(model, VEHICLE_ROTATION, true));
}

static json_t *json_of_solve(const fuse_run *run) {
  const cts_summary *summary = &run->summary;
  const fuse_errors *channels = run->fit.channels;
  return json_pack("{sI sI sI sI sI ss si si so sf sf sf so so}",
      "poses", (json_int_t)channels[CHANNEL_POSITION].count,
      "stray_poses", (json_int_t)run->fit.stray_poses,
      "dropouts", (json_int_t)run->recording.poses.dropouts,
      "imu_samples", (json_int_t)channels[CHANNEL_GYRO].count,
      "odometry_samples", (json_int_t)channels[CHANNEL_SPEED].count,
      "solver", solver_name(summary->solver),
      "iterations", summary->iterations,
      "windows", run->windows,
      "final_cost", json_of_number(summary->final_cost),
      "solve_seconds", summary->solve_seconds,
      "jacobian_seconds", summary->jacobian_seconds,
      "linear_solver_seconds", summary->linear_solver_seconds,
      "errors", json_of_errors(run),
      "undetermined", json_of_weak_names(&run->model));
}
/* clang-format on */

bool fuse_report_add_to_json(json_t *json, const fuse_run *run, tk_diagnostics *d) {
  const fuse_model *model = &run->model;
  const fuse_parameter *parameters = model->parameters;
  const bool has_sensor =
      parameters[SENSOR_POSITION].estimated || parameters[TIME_OFFSET].estimated;
  return json_add_members(json, json_of_solve(run), d) &&
         (!model->gyro_bias || json_add_members(json, json_of_imu(model), d)) &&
         (!has_sensor || json_add_members(json, json_of_pose_sensor(model), d)) &&
         (!parameters[SPEED_SCALE].estimated || json_add_members(json, json_of_vehicle(model), d));
}
