#include "toolkit/io/rig/rig_file.h"

#include "toolkit/io/rig/basalt.h"
#include "toolkit/io/rig/imu_noise.h"
#include "toolkit/io/rig/kalibr.h"
#include "toolkit/io/rig/opencv.h"
#include "toolkit/io/rig/orb_slam.h"
#include "toolkit/io/rig/rig_values.h"
#include "toolkit/io/rig/vins.h"

static bool read_cameras(tk_json root, tk_rig *rig, tk_diagnostics *d) {
  if (orb_slam_has_cameras(root)) return orb_slam_read_cameras(root, rig, d);
  const bool is_chain = kalibr_has_cameras(root) && json_either(root, "cam0", "intrinsics").value;
  if (opencv_has_cameras(root) && !is_chain) return opencv_read_cameras(root, rig, d);
  if (kalibr_has_cameras(root)) return kalibr_read_cameras(root, rig, d);
  if (basalt_has_cameras(root)) return basalt_read_cameras(root, rig, d);
  if (vins_has_cameras(root)) return vins_read_cameras(root, rig, d);
  return FAIL_INPUT(d,
                    "%s describes %s; expected cam0, camera_model, intrinsics, camera_matrix, "
                    "model_type or Camera1.fx in it",
                    root.path,
                    imu_noise_is_in(root) ? "an IMU, for --imu-noise, but no camera" : "no camera");
}

bool rig_append_cameras(const char *path, const tk_rig *more, tk_rig *rig, tk_diagnostics *d) {
  if (rig->camera_count + more->camera_count > TK_MAX_CAMERAS) {
    return FAIL_INPUT(d, "%s: a rig may have at most %d cameras", path, TK_MAX_CAMERAS);
  }
  const size_t first = rig->camera_count;
  for (size_t i = 0; i < more->camera_count; i++) {
    rig->cameras[first + i] = more->cameras[i];
    rig->cameras[first + i].overlaps <<= first;
  }
  rig->camera_count += more->camera_count;
  return true;
}

static bool append_imus(tk_json root, tk_rig *rig, tk_diagnostics *d) {
  for (size_t i = 0; i == 0 || json_numbered_member(root, "imu", i).value; i++) {
    if (rig->imu_count == TK_MAX_IMUS) {
      return FAIL_INPUT(d, "%s: a rig may have at most %d IMUs", root.path, TK_MAX_IMUS);
    }
    if (!imu_model_from(root, i, &rig->imus[rig->imu_count++], d)) return false;
  }
  return true;
}

bool rig_read_cameras(const char *path, tk_rig *rig, tk_diagnostics *d) {
  tk_json root;
  tk_rig more = {0};
  const bool ok = document_read_file(path, &root, d) && read_cameras(root, &more, d) &&
                  rig_append_cameras(path, &more, rig, d) &&
                  (rig->imu_count > 0 || !imu_noise_is_in(root) || append_imus(root, rig, d));
  json_decref(root.value);
  return ok;
}

bool rig_read_imus(const char *path, tk_rig *rig, tk_diagnostics *d) {
  tk_json root;
  const bool ok = document_read_file(path, &root, d) && append_imus(root, rig, d);
  json_decref(root.value);
  return ok;
}
