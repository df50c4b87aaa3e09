#include "toolkit/io/rig/opencv.h"

#include <ctype.h>
#include <stdio.h>

#include "toolkit/io/rig/camera_info.h"
#include "toolkit/io/rig/rig_values.h"
#include "toolkit/io/table/units.h"

/* Each program spells these its own way, so case and punctuation do not count. */
static const char matrix_names[] =
    "cameramatrix k m mtx intrinsicmatrix intrinsic intrinsics cameraintrinsics";
static const char coefficient_names[] =
    "distortioncoefficients distortioncoeffs distcoeffs distcoeff distcoefs distortion dist d";

/* A stereo pair's keys end in 1 and 2. `number` is 0 for keys without one. */
static tk_json find(tk_json object, const char *names, int number) {
  for (void *entry = json_object_iter(object.value); entry;
       entry = json_object_iter_next(object.value, entry)) {
    const char *key = json_object_iter_key(entry);
    char word[HEADING_SIZE] = "";
    size_t length = 0;
    for (const char *c = key; *c && length + 1 < sizeof word; c++) {
      if (isalnum((unsigned char)*c)) word[length++] = (char)tolower((unsigned char)*c);
    }
    if (number && (length == 0 || word[--length] != '0' + number)) continue;
    word[length] = '\0';
    if (word_in_list(word, names)) return json_member(object, key);
  }
  object.value = NULL;
  return object;
}

/* Kalibr and Basalt have "intrinsics" too, but no matrix there. */
static tk_json find_matrix(tk_json root, int number) {
  tk_json matrix = find(root, matrix_names, number);
  const json_t *data = json_unwrap(matrix, "data").value;
  if (json_array_size(data) == 9 ? !json_is_number(json_array_get(data, 0))
                                 : !json_is_array(json_array_get(data, 0))) {
    matrix.value = NULL;
  }
  return matrix;
}

bool opencv_has_cameras(tk_json root) {
  return find_matrix(root, 0).value || find_matrix(root, 1).value ||
         find(root, "cameramatrix", 0).value;
}

static bool read_size(tk_json root, tk_camera *camera, tk_diagnostics *d) {
  const tk_json size = find(root, "imagesize resolution", 0);
  if (json_is_array(size.value)) return json_get_resolution(size, camera, d);
  return json_get_sides(find(root, "imagewidth width", 0), find(root, "imageheight height", 0),
                        camera, d);
}

static bool read_camera(tk_json root, int number, tk_camera *camera, tk_diagnostics *d) {
  const tk_json model = find(root, "distortionmodel", 0);
  const tk_json fisheye = find(root, "fisheyemodel fisheye", 0);
  const tk_json coefficients = find(root, coefficient_names, number);
  const tk_json matrix = find_matrix(root, number);
  const bool is_fisheye = json_number_value(fisheye.value) != 0 || json_is_true(fisheye.value) ||
                          (json_is_string(fisheye.value) &&
                           tolower((unsigned char)*json_string_value(fisheye.value)) == 't');
  tk_camera_info info = {.distortion_model = is_fisheye ? "equidistant" : ""};
  if (json_is_string(model.value)) info.distortion_model = json_string_value(model.value);
  camera->T_imu_cam.q[3] = 1;
  if (!json_get_matrix(matrix.value ? matrix : find(root, "cameramatrix", 0), 3, info.matrix, d) ||
      (coefficients.value &&
       !json_get_coefficients(coefficients, info.coefficients, &info.coefficient_count, d))) {
    return false;
  }
  if (!coefficients.value) {
    diagnostics_warn(d, "%s: it has no distortion_coefficients; read as a plain pinhole",
                     root.path);
  } else if (info.coefficient_count == 4 && !model.value && !fisheye.value) {
    diagnostics_warn(d,
                     "%s: %s is read as k1 k2 p1 p2; for a fisheye, add 'distortion_model: "
                     "equidistant'",
                     root.path, coefficients.trail);
  }
  return lens_from_camera_info(root.path, &info, camera, d) && read_size(root, camera, d);
}

bool opencv_read_cameras(tk_json root, tk_rig *rig, tk_diagnostics *d) {
  const bool is_numbered = !find_matrix(root, 0).value && find_matrix(root, 1).value;
  for (int number = is_numbered; number == 0 || find_matrix(root, number).value; number++) {
    if (!read_camera(root, number, &rig->cameras[rig->camera_count++], d)) return false;
    if (!is_numbered || rig->camera_count == TK_MAX_CAMERAS) break;
  }
  return true;
}
