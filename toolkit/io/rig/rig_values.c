#include "toolkit/io/rig/rig_values.h"

#include "toolkit/base/seconds.h"

#include <stdio.h>

#include "toolkit/io/table/decimal.h"
#include "toolkit/math/geometry.h"
#include "toolkit/math/linear.h"

enum { MAX_IMAGE_SIDE = 1000000 };

/* A rotation that was typed with two decimals passes. */
#define MAX_ROTATION_ERROR 0.02

bool json_get_matrix(tk_json node, size_t size, double *values, tk_diagnostics *d) {
  node = json_unwrap(node, "data");
  if (json_array_size(node.value) == size * size) {
    return json_get_vector(node, size * size, values, d);
  }
  size_t rows;
  if (!json_get_list_size(node, size, size, &rows, d)) return false;
  for (size_t i = 0; i < size; i++) {
    if (!json_get_vector(json_item(node, i), size, values + i * size, d)) return false;
  }
  return true;
}

bool json_get_transform(tk_json node, cts_pose *pose, tk_diagnostics *d) {
  double m[16] = {0};
  if (!json_get_matrix(node, 4, m, d)) return false;
  quaternion_from_axes((double[3]){m[0], m[4], m[8]}, (double[3]){m[1], m[5], m[9]},
                       (double[3]){m[2], m[6], m[10]}, pose->q);
  double rotation[9];
  matrix_from_quaternion(pose->q, rotation);
  bool rigid = m[12] == 0 && m[13] == 0 && m[14] == 0 && m[15] == 1;
  for (int i = 0; i < 9; i++) rigid &= fabs(rotation[i] - m[i + i / 3]) < MAX_ROTATION_ERROR;
  for (int i = 0; i < 3; i++) pose->p[i] = m[4 * i + 3];
  return rigid || FAIL_INPUT(d,
                             "%s: %s is not a rotation and a translation above a last row of "
                             "0 0 0 1; is it transposed or mirrored?",
                             node.path, node.trail);
}

bool json_get_offset(tk_json seconds, int64_t *offset_ns, tk_diagnostics *d) {
  const double limit = to_seconds(TK_MAX_STAMP_NS);
  double value;
  if (!seconds.value) return true;
  if (!json_get_in_range(seconds, -limit, limit, &value, d)) return false;
  *offset_ns = to_ns(value);
  return true;
}

bool json_get_resolution(tk_json node, tk_camera *camera, tk_diagnostics *d) {
  int64_t width;
  int64_t height;
  size_t size;
  if (!node.value) return true;
  if (!json_get_list_size(node, 2, 2, &size, d) ||
      !json_get_integer(json_item(node, 0), 0, MAX_IMAGE_SIDE, &width, d) ||
      !json_get_integer(json_item(node, 1), 0, MAX_IMAGE_SIDE, &height, d)) {
    return false;
  }
  camera->width = (int)width;
  camera->height = (int)height;
  return true;
}

void json_get_topic(tk_json node, char topic[TK_TOPIC_SIZE]) {
  if (json_is_string(node.value)) {
    snprintf(topic, TK_TOPIC_SIZE, "%s", json_string_value(node.value));
  }
}

bool json_check_intrinsics(tk_json node, const tk_camera *camera, tk_diagnostics *d) {
  if (!(camera->intrinsics[0] > 0 && camera->intrinsics[1] > 0)) {
    return FAIL_INPUT(d, "%s: %s: the focal lengths must be positive, not %g and %g", node.path,
                      node.trail, camera->intrinsics[0], camera->intrinsics[1]);
  }
  double pixel[2];
  cts_error error;
  return cts_camera_project(camera->model, camera->intrinsics, (double[3]){0, 0, 1}, pixel,
                            &error) == CTS_OK ||
         FAIL_INPUT(d, "%s: %s: %s", node.path, node.trail, error.message);
}

tk_json json_numbered_member(tk_json object, const char *word, size_t number) {
  char key[32];
  snprintf(key, sizeof key, "%s%zu", word, number);
  return json_member(object, key);
}
