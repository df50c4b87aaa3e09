#include "toolkit/io/rig/basalt.h"

#include <strings.h>

#include "toolkit/base/array.h"
#include "toolkit/io/json_output.h"
#include "toolkit/io/rig/camera_info.h"
#include "toolkit/io/rig/lens_fit.h"
#include "toolkit/io/rig/rig_values.h"
#include "toolkit/io/table/decimal.h"
#include "toolkit/math/linear.h"

enum { ACCEL_CALIBRATION_SIZE = 9, GYRO_CALIBRATION_SIZE = 12, FOLD_BISECTIONS = 40 };

/* On the plane z = 1: over 89.9 degrees from the axis. */
#define MAX_FOLD_RADIUS 1000.0

typedef struct camera_type {
  const char *name;
  cts_camera_model model;
  const char *keys[CTS_MAX_INTRINSICS]; /* In the library's order. */
} camera_type;

#define PINHOLE_KEYS "fx", "fy", "cx", "cy"

static const camera_type camera_types[] = {
    {"pinhole", CTS_CAMERA_PINHOLE, {PINHOLE_KEYS}},
    {"pinhole-radtan8",
     CTS_CAMERA_RATIONAL,
     {PINHOLE_KEYS, "k1", "k2", "p1", "p2", "k3", "k4", "k5", "k6"}},
    {"kb4", CTS_CAMERA_EQUIDISTANT, {PINHOLE_KEYS, "k1", "k2", "k3", "k4"}},
    {"ds", CTS_CAMERA_DOUBLE_SPHERE, {PINHOLE_KEYS, "xi", "alpha"}},
    {"eucm", CTS_CAMERA_EUCM, {PINHOLE_KEYS, "alpha", "beta"}},
    {"ucm", CTS_CAMERA_OMNI, {PINHOLE_KEYS, "alpha"}},
    {"fov", CTS_CAMERA_FOV, {PINHOLE_KEYS, "w"}}};

static const char *const position_keys[] = {"px", "py", "pz"};
static const char *const rotation_keys[] = {"qx", "qy", "qz", "qw"};

static bool read_members(tk_json object, const char *const *keys, int count, double *values,
                         tk_diagnostics *d) {
  for (int i = 0; i < count; i++) {
    if (!json_get_number(json_member(object, keys[i]), &values[i], d)) return false;
  }
  return true;
}

static const camera_type *read_type(tk_json node, tk_diagnostics *d) {
  const char *name = json_string_value(node.value);
  for (size_t i = 0; name && i < COUNT_OF(camera_types); i++) {
    if (strcasecmp(camera_types[i].name, name) == 0) return &camera_types[i];
  }
  json_refuse(node, "pinhole, pinhole-radtan8, kb4, ds, eucm, ucm or fov", d);
  return NULL;
}

/* ucm divides by alpha |p| + (1 - alpha) z, and omni by xi |p| + z. */
static bool convert_ucm_to_omni(tk_json intrinsics, double *values, tk_diagnostics *d) {
  double alpha;
  if (!json_get_in_range(json_member(intrinsics, "alpha"), 0, 0.999, &alpha, d)) return false;
  values[0] /= 1 - alpha;
  values[1] /= 1 - alpha;
  values[4] = alpha / (1 - alpha);
  return true;
}

static bool read_intrinsics(tk_json entry, tk_camera *camera, tk_diagnostics *d) {
  const camera_type *type = read_type(json_member(entry, "camera_type"), d);
  if (!type) return false;
  camera->model = type->model;
  const tk_json node = json_member(entry, "intrinsics");
  double *values = camera->intrinsics;
  const int count = cts_camera_intrinsic_count(type->model);
  const int required =
      type->model == CTS_CAMERA_RATIONAL ? cts_camera_intrinsic_count(CTS_CAMERA_RADTAN) : count;
  for (int i = 0; i < count; i++) {
    const tk_json member = json_member(node, type->keys[i]);
    if ((member.value || i < required) && !json_get_number(member, &values[i], d)) return false;
  }
  lens_drop_unused_denominator(camera);
  return json_get_positive(json_member(node, "fx"), &values[0], d) &&
         json_get_positive(json_member(node, "fy"), &values[1], d) &&
         (type->model != CTS_CAMERA_OMNI || convert_ucm_to_omni(node, values, d)) &&
         json_check_intrinsics(node, camera, d);
}

static bool read_pose(tk_json node, cts_pose *pose, tk_diagnostics *d) {
  return read_members(node, position_keys, 3, pose->p, d) &&
         read_members(node, rotation_keys, 4, pose->q, d) &&
         json_check_quaternion(node, pose->q, d);
}

bool basalt_has_cameras(tk_json root) {
  return json_member(root, "value0").value || json_member(root, "intrinsics").value;
}

bool basalt_read_cameras(tk_json root, tk_rig *rig, tk_diagnostics *d) {
  root = json_unwrap(root, "value0");
  const tk_json intrinsics = json_member(root, "intrinsics");
  const tk_json poses = json_member(root, "T_imu_cam");
  const tk_json offset = json_member(root, "cam_time_offset_ns");
  size_t count;
  int64_t offset_ns = 0;
  if (!json_get_list_size(intrinsics, 1, TK_MAX_CAMERAS, &count, d) ||
      (poses.value && !json_get_list_size(poses, count, count, &rig->camera_count, d)) ||
      (offset.value &&
       !json_get_integer(offset, -TK_MAX_STAMP_NS, TK_MAX_STAMP_NS, &offset_ns, d))) {
    return false;
  }
  rig->camera_count = count;
  for (size_t i = 0; i < count; i++) {
    tk_camera *camera = &rig->cameras[i];
    camera->has_extrinsic = poses.value != NULL;
    camera->T_imu_cam.q[3] = 1;
    camera->time_offset_ns = offset_ns;
    if (!read_intrinsics(json_item(intrinsics, i), camera, d) ||
        (poses.value && !read_pose(json_item(poses, i), &camera->T_imu_cam, d)) ||
        !json_get_resolution(json_item(json_member(root, "resolution"), i), camera, d)) {
      return false;
    }
  }
  return true;
}

/* Basalt's true value is (I + S) reading - b. Its lists hold b, and then these entries of S. */
static const int gyro_entries[] = {0, 3, 6, 1, 4, 7, 2, 5, 8};
static const int accel_entries[] = {0, 3, 6, 4, 7, 8};

static bool read_calibration(tk_json node, const int *entries, size_t size, double scale[9],
                             double bias[3], tk_diagnostics *d) {
  double values[GYRO_CALIBRATION_SIZE] = {0};
  if (node.value && !json_get_vector(node, size, values, d)) return false;
  double inverse[9] = {1, 0, 0, 0, 1, 0, 0, 0, 1};
  for (size_t i = 3; i < size; i++) inverse[entries[i - 3]] += values[i];
  matrix_invert(inverse, scale);
  matrix_apply(scale, values, bias);
  return true;
}

bool basalt_read_imu_calibration(tk_json root, tk_imu_model *imu, tk_diagnostics *d) {
  root = json_unwrap(root, "value0");
  double accel_scale[9];
  if (!read_calibration(json_member(root, "calib_accel_bias"), accel_entries,
                        ACCEL_CALIBRATION_SIZE, accel_scale, imu->accel_bias, d)) {
    return false;
  }
  matrix_to_triangle(accel_scale, imu->accel_scale);
  return read_calibration(json_member(root, "calib_gyro_bias"), gyro_entries, GYRO_CALIBRATION_SIZE,
                          imu->gyro_scale, imu->gyro_bias, d);
}

static json_t *json_of_imu_calibration(const int *entries, size_t size, const double scale[9],
                                       const double bias[3]) {
  double inverse[9];
  double values[GYRO_CALIBRATION_SIZE];
  matrix_invert(scale, inverse);
  matrix_apply(inverse, bias, values);
  for (size_t i = 3; i < size; i++) values[i] = inverse[entries[i - 3]] - (entries[i - 3] % 4 == 0);
  return json_of_vector(values, size);
}

static const camera_type *type_of(cts_camera_model model) {
  if (model == CTS_CAMERA_RADTAN) model = CTS_CAMERA_RATIONAL;
  for (size_t i = 0; i < COUNT_OF(camera_types); i++) {
    if (camera_types[i].model == model) return &camera_types[i];
  }
  return NULL;
}

bool basalt_can_hold(const tk_rig *rig) {
  for (size_t i = 0; i < rig->camera_count; i++) {
    if (!type_of(rig->cameras[i].model) || rig->cameras[i].line_delay_s != 0) return false;
  }
  return true;
}

/* Returns the object, or frees it and returns NULL. */
static json_t *with_members(json_t *object, const char *const *keys, int count,
                            const double *values) {
  for (int i = 0; i < count; i++) {
    if (json_object_set_new(object, keys[i], json_real(values[i])) != 0) {
      json_decref(object);
      return NULL;
    }
  }
  return object;
}

/* Basalt's rpmax: the radius on the plane z = 1 at which the lens folds back, or 0 if it does not.
 */
static double fold_radius(const tk_camera *camera) {
  double inside = 0;
  double outside = MAX_FOLD_RADIUS;
  for (int step = 0; step < FOLD_BISECTIONS; step++) {
    const double radius = (inside + outside) / 2;
    double pixel[2];
    const bool sees = cts_camera_project(camera->model, camera->intrinsics,
                                         (double[3]){radius, 0, 1}, pixel, NULL) == CTS_OK;
    *(sees ? &inside : &outside) = radius;
  }
  return outside == MAX_FOLD_RADIUS ? 0 : inside;
}

static json_t *json_of_intrinsics(tk_camera camera) {
  const camera_type *type = type_of(camera.model);
  if (!type) return NULL;
  double *values = camera.intrinsics;
  if (camera.model == CTS_CAMERA_OMNI) {
    const double xi = values[4];
    values[0] /= 1 + xi;
    values[1] /= 1 + xi;
    values[4] = xi / (1 + xi);
  }
  const int count = cts_camera_intrinsic_count(type->model);
  for (int i = cts_camera_intrinsic_count(camera.model); i < count; i++) values[i] = 0;
  json_t *members = with_members(json_object(), type->keys, count, values);
  if (type->model == CTS_CAMERA_RATIONAL) {
    members =
        with_members(members, (const char *[]){"rpmax"}, 1, (double[1]){fold_radius(&camera)});
  }
  return json_pack("{ss so}", "camera_type", type->name, "intrinsics", members);
}

static json_t *json_of_axes(double value) { return json_pack("[fff]", value, value, value); }

json_t *basalt_json_of_rig(const tk_rig *rig) {
  json_t *poses = json_array();
  json_t *intrinsics = json_array();
  json_t *resolutions = json_array();
  bool ok = true;
  for (size_t i = 0; ok && i < rig->camera_count; i++) {
    const tk_camera *camera = &rig->cameras[i];
    const tk_camera sized = camera_with_size(camera);
    json_t *pose = with_members(json_object(), position_keys, 3, camera->T_imu_cam.p);
    pose = with_members(pose, rotation_keys, 4, camera->T_imu_cam.q);
    ok = json_array_append_new(poses, pose) == 0 &&
         json_array_append_new(intrinsics, json_of_intrinsics(*camera)) == 0 &&
         json_array_append_new(resolutions, json_pack("[ii]", sized.width, sized.height)) == 0;
  }
  const tk_imu_model *model = &rig->imus[0];
  const tk_imu_noise *imu = &model->noise;
  double accel_scale[9];
  matrix_from_triangle(model->accel_scale, accel_scale);
  json_t *accel = json_of_imu_calibration(accel_entries, ACCEL_CALIBRATION_SIZE, accel_scale,
                                          model->accel_bias);
  json_t *gyro = json_of_imu_calibration(gyro_entries, GYRO_CALIBRATION_SIZE, model->gyro_scale,
                                         model->gyro_bias);
  /* clang-format off */
  json_t *file = json_pack("{s{so so so so so sf so so so so sI s[]}}", "value0",
      "T_imu_cam", poses,
      "intrinsics", intrinsics,
      "resolution", resolutions,
      "calib_accel_bias", accel,
      "calib_gyro_bias", gyro,
      "imu_update_rate", imu->rate_hz,
      "accel_noise_std", json_of_axes(imu->accel_density),
      "gyro_noise_std", json_of_axes(imu->gyro_density),
      "accel_bias_std", json_of_axes(imu->accel_walk),
      "gyro_bias_std", json_of_axes(imu->gyro_walk),
      "cam_time_offset_ns", (json_int_t)rig->cameras[0].time_offset_ns,
      "vignette");
  /* clang-format on */
  if (ok) return file;
  json_decref(file);
  return NULL;
}
