#include "formats/calibration.h"

#include "core/json_output.h"
#include "formats/json_input.h"

static json_t *json_of_cameras(const cli_rig *rig) {
  json_t *cameras = json_array();
  for (size_t i = 0; i < rig->camera_count; i++) {
    const cli_camera *camera = &rig->cameras[i];
    json_t *entry = json_pack("{so sf}", "T_imu_cam", json_of_pose(&camera->T_imu_cam),
                              "time_offset_s", (double)camera->time_offset_ns / 1e9);
    if (json_array_append_new(cameras, entry) != 0) {
      json_decref(cameras);
      return NULL;
    }
  }
  return cameras;
}

json_t *json_of_calibration(const cli_calibration *calibration) {
  /* clang-format off */
  return json_pack("{so so so so}",
      "gravity", json_of_vector(calibration->gravity, 3),
      "accel_bias", json_of_vector(calibration->accel_bias, 3),
      "gyro_bias", json_of_vector(calibration->gyro_bias, 3),
      "cameras", json_of_cameras(&calibration->rig));
  /* clang-format on */
}

static bool read_cameras(cli_json cameras, cli_rig *rig, cli_diagnostics *d) {
  if (!json_get_list_size(cameras, 1, CLI_MAX_CAMERAS, &rig->camera_count, d)) return false;
  for (size_t i = 0; i < rig->camera_count; i++) {
    const cli_json node = json_member(json_item(cameras, i), "T_imu_cam");
    cts_pose *pose = &rig->cameras[i].T_imu_cam;
    if (!json_get_vector(json_member(node, "p"), 3, pose->p, d) ||
        !json_get_vector(json_member(node, "q_xyzw"), 4, pose->q, d) ||
        !json_check_quaternion(node, pose->q, d)) {
      return false;
    }
  }
  return true;
}

bool calibration_read(const char *path, cli_calibration *calibration, cli_diagnostics *d) {
  *calibration = (cli_calibration){0};
  cli_json root;
  const bool ok = json_read_file(path, &root, d) &&
                  json_get_vector(json_member(root, "gravity"), 3, calibration->gravity, d) &&
                  json_get_vector(json_member(root, "accel_bias"), 3, calibration->accel_bias, d) &&
                  json_get_vector(json_member(root, "gyro_bias"), 3, calibration->gyro_bias, d) &&
                  read_cameras(json_member(root, "cameras"), &calibration->rig, d);
  json_decref(root.value);
  return ok;
}
