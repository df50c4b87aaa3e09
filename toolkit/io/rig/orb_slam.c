#include "toolkit/io/rig/orb_slam.h"

#include <strings.h>

#include "toolkit/base/seconds.h"
#include "toolkit/io/rig/imu_noise.h"
#include "toolkit/io/rig/rig_values.h"
#include "toolkit/io/rig/yaml_output.h"
#include "toolkit/math/geometry.h"

static const char *const pinhole_keys[] = {"fx", "fy", "cx", "cy", "k1",
                                           "k2", "p1", "p2", "k3", NULL};
static const char *const fisheye_keys[] = {"fx", "fy", "cx", "cy", "k1", "k2", "k3", "k4", NULL};

static const char *const *keys_of(cts_camera_model model) {
  return model == CTS_CAMERA_EQUIDISTANT ? fisheye_keys : pinhole_keys;
}

bool orb_slam_has_cameras(tk_json root) {
  return json_either(root, "Camera1.fx", "Camera.fx").value ||
         json_member(root, "Camera.type").value;
}

static bool read_model(tk_json root, cts_camera_model *model, tk_diagnostics *d) {
  const tk_json type = json_member(root, "Camera.type");
  const char *name = json_is_string(type.value) ? json_string_value(type.value) : "";
  if (!type.value || strcasecmp(name, "PinHole") == 0) {
    *model = CTS_CAMERA_RADTAN;
  } else if (strcasecmp(name, "KannalaBrandt8") == 0) {
    *model = CTS_CAMERA_EQUIDISTANT;
  } else if (strcasecmp(name, "Rectified") == 0) {
    *model = CTS_CAMERA_PINHOLE;
  } else {
    json_refuse(type, "PinHole, KannalaBrandt8 or Rectified", d);
    return false;
  }
  return true;
}

static bool read_lens(tk_json root, const char *prefix, tk_camera *camera, tk_diagnostics *d) {
  if (!read_model(root, &camera->model, d)) return false;
  tk_json node = root;
  for (int i = cts_camera_intrinsic_count(camera->model) - 1; i >= 0; i--) {
    char key[32];
    snprintf(key, sizeof key, "%s%s", prefix, keys_of(camera->model)[i]);
    node = json_member(root, key);
    const bool is_optional = i >= 4 && camera->model == CTS_CAMERA_RADTAN;
    if ((node.value || !is_optional) && !json_get_number(node, &camera->intrinsics[i], d))
      return false;
  }
  camera->T_imu_cam.q[3] = 1;
  return json_check_intrinsics(node, camera, d) &&
         json_get_sides(json_member(root, "Camera.width"), json_member(root, "Camera.height"),
                        camera, d);
}

/* A rectified pair shares one lens. A depth camera has a baseline too, but no second image. */
static bool read_second_camera(tk_json root, tk_rig *rig, tk_diagnostics *d) {
  const tk_json baseline = json_member(root, "Stereo.b");
  const tk_json transform = json_either(root, "Stereo.T_c1_c2", "Tlr");
  const tk_camera *first = &rig->cameras[0];
  tk_camera *second = &rig->cameras[1];
  cts_pose T_first_second = {.q = {0, 0, 0, 1}};
  if (json_member(root, "Camera2.fx").value) {
    if (!read_lens(root, "Camera2.", second, d) ||
        (transform.value && !json_get_transform(transform, &T_first_second, d))) {
      return false;
    }
    second->has_extrinsic = first->has_extrinsic && transform.value;
  } else if (first->model == CTS_CAMERA_PINHOLE && baseline.value &&
             !json_member(root, "RGBD.DepthMapFactor").value) {
    *second = *first;
    if (!json_get_positive(baseline, &T_first_second.p[0], d)) return false;
  } else {
    return true;
  }
  second->T_imu_cam = pose_compose(&first->T_imu_cam, &T_first_second);
  rig->camera_count = 2;
  return true;
}

bool orb_slam_read_cameras(tk_json root, tk_rig *rig, tk_diagnostics *d) {
  const tk_json extrinsic = json_either(root, "IMU.T_b_c1", "Tbc");
  tk_camera *first = &rig->cameras[rig->camera_count++];
  first->has_extrinsic = extrinsic.value != NULL;
  if (json_member(root, "LEFT.K").value) {
    diagnostics_warn(
        d, "%s: read Camera.fx and the rest, which describe the rectified image, and not LEFT.K",
        root.path);
  }
  return read_lens(root, json_member(root, "Camera.fx").value ? "Camera." : "Camera1.", first, d) &&
         (!extrinsic.value || json_get_transform(extrinsic, &first->T_imu_cam, d)) &&
         read_second_camera(root, rig, d);
}

/* ORB-SLAM3 reads its matrices as floats. */
static void write_transform(FILE *stream, const char *key, const cts_pose *pose) {
  double matrix[16];
  matrix_of_pose(pose, matrix);
  yaml_write_opencv_matrix(stream, key, 'f', matrix, 4, 4);
}

static void write_lenses(FILE *stream, const tk_rig *rig, size_t count) {
  tk_lens_repertoire repertoire = {MODEL_BIT(CTS_CAMERA_RADTAN) | MODEL_BIT(CTS_CAMERA_EQUIDISTANT),
                                   true};
  const tk_camera *last = &rig->cameras[count - 1];
  /* Both cameras must have the same model. */
  if (camera_held_by(rig->cameras, repertoire).camera.model !=
      camera_held_by(last, repertoire).camera.model) {
    repertoire.models = MODEL_BIT(CTS_CAMERA_EQUIDISTANT);
  }
  for (size_t i = 0; i < count; i++) {
    const tk_held_camera held = camera_held_by(&rig->cameras[i], repertoire);
    const tk_camera *camera = &held.camera;
    const bool is_fisheye = camera->model == CTS_CAMERA_EQUIDISTANT;
    const char *prefix = i ? "Camera2." : "Camera1.";
    if (i == 0) {
      fprintf(stream, "Camera.type: \"%s\"\nCamera.width: %d\nCamera.height: %d\n",
              is_fisheye ? "KannalaBrandt8" : "PinHole", camera->width, camera->height);
    }
    fputc('\n', stream);
    yaml_write_losses(stream, "", &held);
    yaml_write_numbers(stream, prefix, keys_of(camera->model), camera->intrinsics);
    if (is_fisheye && count > 1) {
      fprintf(stream, "%soverlappingBegin: 0\n%soverlappingEnd: %d\n", prefix, prefix,
              camera->width - 1);
    }
  }
}

void orb_slam_write(FILE *stream, const tk_rig *rig) {
  const tk_camera *first = &rig->cameras[0];
  fprintf(stream,
          "%s# Put these keys in place of those in ORB-SLAM3's settings. It has no rolling "
          "shutter, no\n"
          "# scales for the IMU, at most two cameras, and no time offset: add %.9f s to the "
          "images' stamps.\n"
          "File.version: \"1.0\"\n",
          OPENCV_YAML_START, to_seconds(first->time_offset_ns));
  write_lenses(stream, rig, rig->camera_count > 1 ? 2 : 1);
  fputc('\n', stream);
  if (rig->camera_count > 1) {
    const cts_pose T_first_imu = pose_inverse(&first->T_imu_cam);
    const cts_pose T_first_second = pose_compose(&T_first_imu, &rig->cameras[1].T_imu_cam);
    write_transform(stream, "Stereo.T_c1_c2", &T_first_second);
  }
  write_transform(stream, "IMU.T_b_c1", &first->T_imu_cam);
  imu_noise_write(stream, "", NOISE_OF_ORB_SLAM, &rig->imus[0].noise, true);
}
