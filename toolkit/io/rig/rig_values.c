#include "toolkit/io/rig/rig_values.h"

#include <stdio.h>

#include "toolkit/base/seconds.h"
#include "toolkit/io/rig/camera_info.h"
#include "toolkit/io/table/decimal.h"
#include "toolkit/math/linear.h"

/* A rotation that was typed with two decimals passes. */
#define MAX_ROTATION_ERROR 0.02

static bool get_rows(tk_json node, size_t rows, size_t columns, double *values, tk_diagnostics *d) {
  if (json_array_size(node.value) == rows * columns)
    return json_get_vector(node, rows * columns, values, d);
  size_t size;
  if (!json_get_list_size(node, rows, rows, &size, d)) return false;
  for (size_t i = 0; i < rows; i++) {
    if (!json_get_vector(json_item(node, i), columns, values + i * columns, d)) return false;
  }
  return true;
}

bool json_get_matrix(tk_json node, size_t size, double *values, tk_diagnostics *d) {
  return get_rows(json_unwrap(node, "data"), size, size, values, d);
}

bool json_get_coefficients(tk_json node, double *values, size_t *count, tk_diagnostics *d) {
  node = json_unwrap(node, "data");
  if (json_array_size(node.value) == 1 && json_is_array(json_item(node, 0).value))
    node = json_item(node, 0);
  if (!json_get_list_size(node, 0, TK_MAX_COEFFICIENTS, count, d)) return false;
  for (size_t i = 0; i < *count; i++) {
    const tk_json item = json_item(node, i);
    if (!json_get_number(json_array_size(item.value) == 1 ? json_item(item, 0) : item, &values[i],
                         d))
      return false;
  }
  return true;
}

bool json_get_rotation(tk_json node, double q[4], tk_diagnostics *d) {
  double m[9] = {0};
  return json_get_matrix(node, 3, m, d) &&
         (quaternion_from_matrix(m, q) < MAX_ROTATION_ERROR ||
          FAIL_INPUT(d, "%s: %s is not a rotation; is it mirrored?", node.path, node.trail));
}

bool json_get_transform(tk_json node, cts_pose *pose, tk_diagnostics *d) {
  double m[16] = {[15] = 1};
  const tk_json data = json_unwrap(node, "data");
  const size_t size = json_array_size(data.value);
  const bool has_three_rows =
      size == 12 || (size == 3 && json_array_size(json_item(data, 0).value) == 4);
  if (!get_rows(data, has_three_rows ? 3 : 4, 4, m, d)) return false;
  const double rotation[9] = {m[0], m[1], m[2], m[4], m[5], m[6], m[8], m[9], m[10]};
  const bool rigid = quaternion_from_matrix(rotation, pose->q) < MAX_ROTATION_ERROR && m[12] == 0 &&
                     m[13] == 0 && m[14] == 0 && m[15] == 1;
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

bool json_get_sides(tk_json width, tk_json height, tk_camera *camera, tk_diagnostics *d) {
  int64_t columns;
  int64_t rows;
  if (!width.value || !height.value) return true;
  if (!json_get_integer(width, 0, MAX_IMAGE_SIDE, &columns, d) ||
      !json_get_integer(height, 0, MAX_IMAGE_SIDE, &rows, d)) {
    return false;
  }
  camera->width = (int)columns;
  camera->height = (int)rows;
  return true;
}

bool json_get_resolution(tk_json node, tk_camera *camera, tk_diagnostics *d) {
  size_t size;
  return !node.value || (json_get_list_size(node, 2, 2, &size, d) &&
                         json_get_sides(json_item(node, 0), json_item(node, 1), camera, d));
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
