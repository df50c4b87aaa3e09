#include "toolkit/io/rig/vins.h"

#include <limits.h>
#include <string.h>
#include <strings.h>

#include "toolkit/base/array.h"
#include "toolkit/base/seconds.h"
#include "toolkit/io/rig/camera_info.h"
#include "toolkit/io/rig/rig_values.h"
#include "toolkit/io/rig/yaml_output.h"
#include "toolkit/math/linear.h"

enum { VINS_MAX_CAMERAS = 2, GROUP_COUNT = 3 };

/* The value of estimate_extrinsic that says that the file's is not to be used. */
enum { EXTRINSIC_IS_UNKNOWN = 2 };

static const char *const groups[GROUP_COUNT] = {"projection_parameters", "mirror_parameters",
                                                "distortion_parameters"};

typedef struct lens_type {
  const char *name;
  cts_camera_model model;
  const char *keys[GROUP_COUNT][9]; /* By group; together, in the library's order. */
} lens_type;

static const lens_type lens_types[] = {
    {"PINHOLE", CTS_CAMERA_RADTAN, {{"fx", "fy", "cx", "cy"}, {0}, {"k1", "k2", "p1", "p2"}}},
    {"KANNALA_BRANDT", CTS_CAMERA_EQUIDISTANT, {{"mu", "mv", "u0", "v0", "k2", "k3", "k4", "k5"}}},
    {"MEI",
     CTS_CAMERA_OMNI_RADTAN,
     {{"gamma1", "gamma2", "u0", "v0"}, {"xi"}, {"k1", "k2", "p1", "p2"}}},
    {"PINHOLE_FULL",
     CTS_CAMERA_RATIONAL,
     {{"fx", "fy", "cx", "cy"}, {0}, {"k1", "k2", "p1", "p2", "k3", "k4", "k5", "k6"}}}};

/* VINS-Mono lacks PINHOLE_FULL. */
static const tk_lens_repertoire repertoire = {.models = MODEL_BIT(CTS_CAMERA_RADTAN) |
                                                        MODEL_BIT(CTS_CAMERA_EQUIDISTANT) |
                                                        MODEL_BIT(CTS_CAMERA_OMNI_RADTAN)};

bool vins_has_cameras(tk_json root) {
  return json_member(root, groups[0]).value || json_member(root, "cam0_calib").value ||
         json_member(root, "model_type").value;
}

static bool read_lens(tk_json root, tk_camera *camera, tk_diagnostics *d) {
  const tk_json name = json_member(root, "model_type");
  const lens_type *type = NULL;
  for (size_t i = 0; json_is_string(name.value) && i < COUNT_OF(lens_types); i++) {
    if (strcasecmp(json_string_value(name.value), lens_types[i].name) == 0) type = &lens_types[i];
  }
  if (!type) {
    json_refuse(name, "PINHOLE, PINHOLE_FULL, KANNALA_BRANDT or MEI", d);
    return false;
  }
  camera->model = type->model;
  double *value = camera->intrinsics;
  for (int group = 0; group < GROUP_COUNT; group++) {
    for (const char *const *key = type->keys[group]; *key; key++, value++) {
      const tk_json node = json_member(json_member(root, groups[group]), *key);
      const bool is_optional = group == GROUP_COUNT - 1;
      if ((node.value || !is_optional) && !json_get_number(node, value, d)) return false;
    }
  }
  const tk_json k3 = json_member(json_member(root, groups[2]), "k3");
  if (type->model == CTS_CAMERA_RADTAN && json_number_value(k3.value) != 0) {
    diagnostics_warn(d, "%s: %s is left out, as VINS does under PINHOLE", root.path, k3.trail);
  }
  lens_drop_unused_denominator(camera);
  return json_check_intrinsics(json_member(root, groups[0]), camera, d) &&
         json_get_sides(json_member(root, "image_width"), json_member(root, "image_height"), camera,
                        d);
}

static bool read_lens_file(tk_json name, tk_camera *camera, tk_diagnostics *d) {
  if (!json_is_string(name.value)) {
    json_refuse(name, "the name of a camera's file", d);
    return false;
  }
  const char *file = json_string_value(name.value);
  const char *slash = strrchr(name.path, '/');
  char path[PATH_MAX];
  snprintf(path, sizeof path, "%.*s%s", slash ? (int)(slash + 1 - name.path) : 0, name.path, file);
  tk_json root;
  const bool ok = document_read_file(path, &root, d) && read_lens(root, camera, d);
  json_decref(root.value);
  if (!ok) diagnostics_fail(d, d->status, "%s (%s of %s)", d->message, name.trail, name.path);
  return ok;
}

static bool read_extrinsic(tk_json root, size_t index, tk_camera *camera, tk_diagnostics *d) {
  const tk_json transform = json_numbered_member(root, "body_T_cam", index);
  const tk_json rotation = json_member(root, "extrinsicRotation");
  camera->T_imu_cam.q[3] = 1;
  camera->has_extrinsic =
      (transform.value || (rotation.value && index == 0)) &&
      json_number_value(json_member(root, "estimate_extrinsic").value) != EXTRINSIC_IS_UNKNOWN;
  if (!camera->has_extrinsic) return true;
  if (transform.value) return json_get_transform(transform, &camera->T_imu_cam, d);
  return json_get_rotation(rotation, camera->T_imu_cam.q, d) &&
         json_get_vector(json_unwrap(json_member(root, "extrinsicTranslation"), "data"), 3,
                         camera->T_imu_cam.p, d);
}

/* VINS gives the time of the whole readout. Its stamp, too, is that of the middle row. */
static bool read_timing(tk_json root, tk_camera *camera, tk_diagnostics *d) {
  double readout_s = 0;
  if (json_number_value(json_member(root, "rolling_shutter").value) != 0 && camera->height > 0) {
    const double limit = MAX_LINE_DELAY_S * camera->height;
    if (!json_get_in_range(json_member(root, "rolling_shutter_tr"), -limit, limit, &readout_s, d))
      return false;
    camera->line_delay_s = readout_s / camera->height;
  }
  return json_get_offset(json_member(root, "td"), &camera->time_offset_ns, d);
}

bool vins_read_cameras(tk_json root, tk_rig *rig, tk_diagnostics *d) {
  const tk_json given_count = json_member(root, "num_of_cam");
  int64_t count = json_member(root, "cam1_calib").value ? 2 : 1;
  if (given_count.value && !json_get_integer(given_count, 1, VINS_MAX_CAMERAS, &count, d))
    return false;
  for (size_t i = 0; i < (size_t)count; i++) {
    tk_camera *camera = &rig->cameras[rig->camera_count++];
    const tk_json file = json_member(root, i ? "cam1_calib" : "cam0_calib");
    const bool is_inline = i == 0 && (!file.value || json_member(root, groups[0]).value);
    if (i == 0) json_get_topic(json_member(root, "image_topic"), camera->topic);
    json_get_topic(json_member(root, i ? "image1_topic" : "image0_topic"), camera->topic);
    if (!(is_inline ? read_lens(root, camera, d) : read_lens_file(file, camera, d)) ||
        !read_extrinsic(root, i, camera, d) || !read_timing(root, camera, d)) {
      return false;
    }
  }
  return true;
}

static void write_lens(FILE *stream, const tk_camera *camera, size_t index) {
  const tk_held_camera held = camera_held_by(camera, repertoire);
  const lens_type *type = lens_types;
  while (type->model != held.camera.model) type++;
  yaml_write_losses(stream, "", &held);
  fprintf(stream, "model_type: %s\ncamera_name: cam%zu\nimage_width: %d\nimage_height: %d\n",
          type->name, index, held.camera.width, held.camera.height);
  const double *values = held.camera.intrinsics;
  for (int group = 0; group < GROUP_COUNT; group++) {
    if (type->keys[group][0]) fprintf(stream, "%s:\n", groups[group]);
    for (const char *const *key = type->keys[group]; *key; key++)
      yaml_write_number(stream, "  ", *key, *values++);
  }
}

static void write_for_mono(FILE *stream, const tk_camera *camera) {
  double rotation[9];
  matrix_from_quaternion(camera->T_imu_cam.q, rotation);
  fputs("\n# For VINS-Mono\n", stream);
  yaml_write_topic(stream, "image_topic", camera->topic, "/cam0/image_raw");
  yaml_write_opencv_matrix(stream, "extrinsicRotation", 'd', rotation, 3, 3);
  yaml_write_opencv_matrix(stream, "extrinsicTranslation", 'd', camera->T_imu_cam.p, 3, 1);
  fprintf(stream, "rolling_shutter: %d\n", camera->line_delay_s != 0);
  yaml_write_number(stream, "", "rolling_shutter_tr",
                    camera->line_delay_s * camera_with_size(camera).height);
}

static void write_for_fusion(FILE *stream, const tk_rig *rig) {
  const size_t count = rig->camera_count < VINS_MAX_CAMERAS ? rig->camera_count : VINS_MAX_CAMERAS;
  fprintf(stream,
          "\n# For VINS-Fusion, which has no rolling shutter and at most two cameras\nimu: "
          "1\nnum_of_cam: %zu\n",
          count);
  for (size_t i = 0; i < count; i++) {
    double matrix[16];
    matrix_of_pose(&rig->cameras[i].T_imu_cam, matrix);
    yaml_write_topic(stream, i ? "image1_topic" : "image0_topic", rig->cameras[i].topic,
                     i ? "/cam1/image_raw" : "/cam0/image_raw");
    fprintf(stream, "cam%zu_calib: \"%s\"\n", i, i ? VINS_SECOND_LENS_FILE : VINS_FILE);
    yaml_write_opencv_matrix(stream, i ? "body_T_cam1" : "body_T_cam0", 'd', matrix, 4, 4);
  }
}

void vins_write(FILE *stream, const tk_rig *rig) {
  fputs(OPENCV_YAML_START
        "# Put these keys in place of those in a configuration of VINS-Mono or VINS-Fusion.\n",
        stream);
  write_lens(stream, &rig->cameras[0], 0);
  fputs("\n# VINS has one time offset: this is camera 0's. It has no scales for the IMU.\n",
        stream);
  yaml_write_number(stream, "", "td", to_seconds(rig->cameras[0].time_offset_ns));
  fputs("estimate_extrinsic: 0\n", stream);
  yaml_write_topic(stream, "imu_topic", rig->imus[0].topic, "/imu0");
  write_for_mono(stream, &rig->cameras[0]);
  write_for_fusion(stream, rig);
}

void vins_write_second_lens(FILE *stream, const tk_rig *rig) {
  fputs(OPENCV_YAML_START, stream);
  write_lens(stream, &rig->cameras[1], 1);
}
