#include "toolkit/io/rig/calibration.h"

#include "toolkit/base/seconds.h"
#include "toolkit/io/json_output.h"
#include "toolkit/io/rig/rig_values.h"

/* clang-format off */
static json_t *json_of_camera(const tk_camera *camera) {
  const size_t count = (size_t)cts_camera_intrinsic_count(camera->model);
  return json_pack("{so sf so so}",
      "T_imu_cam", json_of_pose(&camera->T_imu_cam),
      "time_offset_s", to_seconds(camera->time_offset_ns),
      "intrinsics", json_of_vector(camera->intrinsics, count),
      "line_delay_s", json_of_number(camera->line_delay_s));
}

static json_t *json_of_imu(const tk_imu_model *imu) {
  return json_pack("{so sf so so so so}",
      "T_imu0_imu", json_of_pose(&imu->T_imu0_imu),
      "time_offset_s", to_seconds(imu->time_offset_ns),
      "gyro_bias", json_of_vector(imu->gyro_bias, 3),
      "accel_bias", json_of_vector(imu->accel_bias, 3),
      "gyro_scale", json_of_vector(imu->gyro_scale, 9),
      "accel_scale", json_of_vector(imu->accel_scale, 6));
}

json_t *json_of_calibration(const tk_calibration *calibration) {
  const tk_rig *rig = &calibration->rig;
  json_t *cameras = json_array();
  json_t *imus = json_array();
  bool ok = true;
  for (size_t i = 0; i < rig->camera_count; i++) {
    ok &= json_array_append_new(cameras, json_of_camera(&rig->cameras[i])) == 0;
  }
  for (size_t i = 0; i < rig->imu_count; i++) {
    ok &= json_array_append_new(imus, json_of_imu(&rig->imus[i])) == 0;
  }
  json_t *all = json_pack("{so so so so so}",
      "gravity", json_of_vector(calibration->gravity, 3),
      "accel_bias", json_of_vector(rig->imus[0].accel_bias, 3),
      "gyro_bias", json_of_vector(rig->imus[0].gyro_bias, 3),
      "cameras", cameras,
      "imus", imus);
  if (ok) return all;
  json_decref(all);
  return NULL;
}
/* clang-format on */

static bool read_cameras(tk_json cameras, tk_rig *rig, tk_diagnostics *d) {
  if (!json_get_list_size(cameras, 1, TK_MAX_CAMERAS, &rig->camera_count, d)) return false;
  for (size_t i = 0; i < rig->camera_count; i++) {
    const tk_json node = json_member(json_item(cameras, i), "T_imu_cam");
    cts_pose *pose = &rig->cameras[i].T_imu_cam;
    if (!json_get_vector(json_member(node, "p"), 3, pose->p, d) ||
        !json_get_vector(json_member(node, "q_xyzw"), 4, pose->q, d) ||
        !json_check_quaternion(node, pose->q, d) ||
        !json_get_offset(json_member(json_item(cameras, i), "time_offset_s"),
                         &rig->cameras[i].time_offset_ns, d)) {
      return false;
    }
  }
  return true;
}

bool calibration_read(const char *path, tk_calibration *calibration, tk_diagnostics *d) {
  *calibration = (tk_calibration){0};
  tk_imu_model *imu = &calibration->rig.imus[0];
  tk_json root;
  const bool ok = json_read_file(path, &root, d) &&
                  json_get_vector(json_member(root, "gravity"), 3, calibration->gravity, d) &&
                  json_get_vector(json_member(root, "accel_bias"), 3, imu->accel_bias, d) &&
                  json_get_vector(json_member(root, "gyro_bias"), 3, imu->gyro_bias, d) &&
                  read_cameras(json_member(root, "cameras"), &calibration->rig, d);
  json_decref(root.value);
  return ok;
}
