#include <string.h>
#include <strings.h>

#include "toolkit/base/array.h"
#include "toolkit/io/rig/camera_info.h"
#include "toolkit/io/rig/kalibr.h"
#include "toolkit/io/rig/rig_values.h"
#include "toolkit/io/table/units.h"
#include "toolkit/math/geometry.h"

#define RADTAN_NAMES "radial-tangential plumb_bob"

/* A fit that is made again differs by rounding alone. */
#define MAX_REFIT_DIFFERENCE 1e-6

const tk_kalibr_model kalibr_models[] = {
    [CTS_CAMERA_PINHOLE] = {"pinhole", "none", "", 0},
    [CTS_CAMERA_RADTAN] = {"pinhole", "radtan", RADTAN_NAMES, 0},
    [CTS_CAMERA_EQUIDISTANT] = {"pinhole", "equidistant", "equi fisheye", 0},
    [CTS_CAMERA_DOUBLE_SPHERE] = {"ds", "none", "", 2},
    [CTS_CAMERA_EUCM] = {"eucm", "none", "", 2},
    [CTS_CAMERA_OMNI] = {"omni", "none", "", 1},
    [CTS_CAMERA_OMNI_RADTAN] = {"omni", "radtan", RADTAN_NAMES, 1},
    [CTS_CAMERA_FOV] = {"pinhole", "fov", "", 0},
    [CTS_CAMERA_RATIONAL] = {"pinhole", "rational_polynomial", "rational radtan8", 0}};

static tk_json coefficients_of(tk_json node) {
  return json_either(node, "distortion_coeffs", "distortion_coefficients");
}

static bool read_model(tk_json node, cts_camera_model *model, tk_diagnostics *d) {
  const tk_json projection = json_member(node, "camera_model");
  const tk_json distortion = json_member(node, "distortion_model");
  const char *name = json_string_value(projection.value);
  const char *lens = json_string_value(distortion.value);
  if (!distortion.value && json_array_size(coefficients_of(node).value) == 0) lens = "none";
  bool known = false;
  for (size_t i = 0; name && i < COUNT_OF(kalibr_models); i++) {
    const tk_kalibr_model *entry = &kalibr_models[i];
    if (strcasecmp(entry->projection, name) != 0) continue;
    known = true;
    *model = (cts_camera_model)i;
    if (lens && !strcasecmp(entry->distortion, lens)) return true;
    if (lens && *lens && word_in_list(lens, entry->other_names)) return true;
  }
  if (known) {
    json_refuse(
        distortion,
        "none, or radtan (pinhole, omni), rational_polynomial, equidistant or fov (pinhole)", d);
  } else {
    json_refuse(projection, "pinhole, omni, ds or eucm", d);
  }
  return false;
}

static bool read_intrinsics(tk_json node, tk_camera *camera, tk_diagnostics *d) {
  if (!read_model(node, &camera->model, d)) return false;
  const size_t leading = (size_t)kalibr_models[camera->model].leading;
  const tk_json intrinsics = json_member(node, "intrinsics");
  double values[6];
  if (!json_get_vector(intrinsics, leading + 4, values, d)) return false;
  memcpy(camera->intrinsics, values + leading, 4 * sizeof *values);
  memcpy(camera->intrinsics + 4, values, leading * sizeof *values);

  const tk_json list = coefficients_of(node);
  const size_t needed = (size_t)cts_camera_intrinsic_count(camera->model) - 4 - leading;
  double coefficients[TK_MAX_COEFFICIENTS];
  size_t count = 0;
  if ((needed || json_array_size(list.value)) &&
      !json_get_coefficients(list, coefficients, &count, d))
    return false;
  /* Kalibr's radtan has no k3; OpenCV's has, and perhaps more. */
  const size_t least = needed < 4 ? needed : 4;
  if (count < least) return json_get_list_size(list, least, least, &count, d);
  if (needed == 0 && !lens_take_coefficients(node.path, coefficients, count, camera, d)) {
    json_refuse(list, "empty where there is no distortion", d);
    return false;
  }
  return lens_take_coefficients(node.path, coefficients, count, camera, d) &&
         json_check_intrinsics(intrinsics, camera, d);
}

/* It counts only while the lens beside it is still the fit to it. */
static bool read_exact_lens(tk_json node, tk_camera *camera, tk_diagnostics *d) {
  tk_camera exact = *camera;
  if (!node.value) return true;
  if (!read_intrinsics(node, &exact, d)) return false;
  const tk_camera fitted = camera_held_by(&exact, kalibr_repertoire).camera;
  bool is_current = fitted.model == camera->model;
  for (int i = 0; i < CTS_MAX_INTRINSICS; i++) {
    is_current &= fabs(fitted.intrinsics[i] - camera->intrinsics[i]) < MAX_REFIT_DIFFERENCE;
  }
  if (is_current) {
    *camera = exact;
  } else {
    diagnostics_warn(d,
                     "%s: %s is not used, since the lens or the resolution beside it has changed",
                     node.path, node.trail);
  }
  return true;
}

/* `before` is NULL for the first camera. */
static bool read_extrinsic(tk_json node, const tk_camera *before, tk_camera *camera,
                           tk_diagnostics *d) {
  static const struct {
    const char *key;
    bool inverted;
    bool chained;
  } forms[] = {{"T_cam_imu", true, false},
               {"T_imu_cam", false, false},
               {"T_BS", false, false},
               {"T_cn_cnm1", true, true}};
  camera->T_imu_cam = (cts_pose){.q = {0, 0, 0, 1}};
  for (size_t i = 0; i < COUNT_OF(forms); i++) {
    const tk_json matrix = json_member(node, forms[i].key);
    if (!matrix.value || (forms[i].chained && !before)) continue;
    cts_pose pose;
    if (!json_get_transform(matrix, &pose, d)) return false;
    if (forms[i].inverted) pose = pose_inverse(&pose);
    camera->T_imu_cam = forms[i].chained ? pose_compose(&before->T_imu_cam, &pose) : pose;
    camera->has_extrinsic = !forms[i].chained || before->has_extrinsic;
    break;
  }
  return true;
}

static bool read_camera(tk_json node, const tk_camera *before, tk_camera *camera,
                        tk_diagnostics *d) {
  json_get_topic(json_member(node, "rostopic"), camera->topic);
  const json_t *overlaps = json_member(node, "cam_overlaps").value;
  for (size_t i = 0; i < json_array_size(overlaps); i++) {
    const json_int_t other = json_integer_value(json_array_get(overlaps, i));
    if (other >= 0 && other < TK_MAX_CAMERAS) camera->overlaps |= 1U << other;
  }
  const tk_json delay = json_member(node, "line_delay");
  return read_intrinsics(node, camera, d) && read_extrinsic(node, before, camera, d) &&
         json_get_resolution(json_member(node, "resolution"), camera, d) &&
         read_exact_lens(json_member(node, KALIBR_EXACT_LENS), camera, d) &&
         json_get_offset(json_member(node, "timeshift_cam_imu"), &camera->time_offset_ns, d) &&
         (!delay.value ||
          json_get_in_range(delay, -MAX_LINE_DELAY_S, MAX_LINE_DELAY_S, &camera->line_delay_s, d));
}

bool kalibr_has_cameras(tk_json root) {
  return json_member(root, "cam0").value || json_member(root, "camera_model").value;
}

bool kalibr_read_cameras(tk_json root, tk_rig *rig, tk_diagnostics *d) {
  const tk_camera *before = NULL;
  for (size_t i = 0; i <= TK_MAX_CAMERAS; i++) {
    const tk_json node = i ? json_numbered_member(root, "cam", i) : json_unwrap(root, "cam0");
    if (!node.value) continue;
    if (i != rig->camera_count || i == TK_MAX_CAMERAS) {
      return FAIL_INPUT(d, "%s: %s: the cameras must count up from cam0, to cam%d at most",
                        root.path, node.trail, TK_MAX_CAMERAS - 1);
    }
    if (!read_camera(node, before, &rig->cameras[i], d)) return false;
    before = &rig->cameras[rig->camera_count++];
  }
  return true;
}
