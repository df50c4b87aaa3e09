#include "toolkit/io/json_input.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "toolkit/io/json_output.h"
#include "toolkit/io/text_file.h"
#include "toolkit/io/yaml_input.h"
#include "toolkit/math/geometry.h"

enum { PHRASE_SIZE = 96 };

/* A value takes far more memory than its text. Each but the first follows one of these marks. */
static bool has_too_many_values(const char *text) {
  size_t count = 0;
  for (text = strpbrk(text, ",[{"); text; text = strpbrk(text + 1, ",[{")) count++;
  return count > YAML_MAX_VALUES;
}

static bool parse_json(const char *path, const char *text, json_t **value, tk_diagnostics *d) {
  if (has_too_many_values(text)) return FAIL_INPUT(d, "%s: too many values for such a file", path);
  json_error_t error;
  *value = json_loads(text, JSON_REJECT_DUPLICATES, &error);
  return *value || FAIL_INPUT(d, "%s:%d: not valid JSON: %s", path, error.line, error.text);
}

static bool parse(const char *path, const char *text, bool yaml, tk_json *root, tk_diagnostics *d) {
  *root = (tk_json){.path = path};
  const bool parsed =
      yaml ? yaml_parse_text(path, text, &root->value, d) : parse_json(path, text, &root->value, d);
  if (json_ran_out()) {
    json_decref(root->value);
    root->value = NULL;
    return FAIL_MEMORY(d);
  }
  if (!parsed) return false;
  if (json_is_object(root->value)) return true;
  const char *found = json_is_array(root->value) ? "a list" : "plain text";
  json_decref(root->value);
  root->value = NULL;
  return FAIL_INPUT(d, "%s: expected %s, not %s", path,
                    yaml ? "keys and values in YAML or JSON" : "a JSON object", found);
}

/* YAML's flow style begins with a brace too, but does not quote its keys. */
static bool is_json(const char *text) {
  text += strspn(text, " \t\n");
  return *text == '{' && strchr("\"}", text[1 + strspn(text + 1, " \t\n")]);
}

bool document_parse(const char *path, const char *text, tk_json *root, tk_diagnostics *d) {
  return parse(path, text, !is_json(text), root, d);
}

static bool read_file(const char *path, bool json_only, tk_json *root, tk_diagnostics *d) {
  *root = (tk_json){.path = path};
  char *text = NULL;
  const bool ok =
      text_file_read(path, JSON_MAX_MEGABYTES, &text, d) &&
      (json_only ? parse(path, text, false, root, d) : document_parse(path, text, root, d));
  free(text);
  return ok;
}

bool json_read_file(const char *path, tk_json *root, tk_diagnostics *d) {
  return read_file(path, true, root, d);
}

bool document_read_file(const char *path, tk_json *root, tk_diagnostics *d) {
  return read_file(path, false, root, d);
}

tk_json json_unwrap(tk_json object, const char *key) {
  const tk_json member = json_member(object, key);
  return member.value ? member : object;
}

tk_json json_either(tk_json object, const char *key, const char *other) {
  return json_member(object, json_member(object, other).value ? other : key);
}

tk_json json_member(tk_json object, const char *key) {
  const size_t used = strlen(object.trail);
  snprintf(object.trail + used, sizeof object.trail - used, "%s%s", used ? "." : "", key);
  object.value = json_object_get(object.value, key);
  if (json_is_null(object.value)) object.value = NULL;
  return object;
}

tk_json json_item(tk_json array, size_t index) {
  const size_t used = strlen(array.trail);
  snprintf(array.trail + used, sizeof array.trail - used, "[%zu]", index);
  array.value = json_array_get(array.value, index);
  return array;
}

void json_refuse(tk_json node, const char *expected, tk_diagnostics *d) {
  char *found = json_dumps(node.value, JSON_ENCODE_ANY | JSON_REAL_PRECISION(15));
  if (found) {
    diagnostics_fail(d, TK_BAD_INPUT, "%s: %s must be %s, not %s%.60s%s", node.path, node.trail,
                     expected, json_is_string(node.value) ? "the text " : "", found,
                     strlen(found) > 60 ? "..." : "");
  } else {
    diagnostics_fail(d, TK_BAD_INPUT, "%s: %s is missing; it must be %s", node.path, node.trail,
                     expected);
  }
  free(found);
}

static bool require(bool holds, tk_json node, const char *expected, tk_diagnostics *d) {
  if (!holds) json_refuse(node, expected, d);
  return holds;
}

bool json_get_number(tk_json node, double *value, tk_diagnostics *d) {
  *value = json_number_value(node.value);
  return require(json_is_number(node.value), node, "a number", d);
}

bool json_get_in_range(tk_json node, double min, double max, double *value, tk_diagnostics *d) {
  char expected[PHRASE_SIZE];
  snprintf(expected, sizeof expected, "a number from %g to %g", min, max);
  *value = json_number_value(node.value);
  return require(json_is_number(node.value) && *value >= min && *value <= max, node, expected, d);
}

bool json_get_positive(tk_json node, double *value, tk_diagnostics *d) {
  *value = json_number_value(node.value);
  return require(*value > 0, node, "a positive number", d);
}

bool json_get_integer(tk_json node, int64_t min, int64_t max, int64_t *value, tk_diagnostics *d) {
  char expected[PHRASE_SIZE];
  snprintf(expected, sizeof expected, "a whole number from %" PRId64 " to %" PRId64, min, max);
  const double real = json_real_value(node.value);
  const bool whole_real = json_is_real(node.value) && real == floor(real) && fabs(real) < 0x1p63;
  *value = whole_real ? (int64_t)real : (int64_t)json_integer_value(node.value);
  const bool whole = whole_real || json_is_integer(node.value);
  return require(whole && *value >= min && *value <= max, node, expected, d);
}

bool json_get_vector(tk_json node, size_t count, double *values, tk_diagnostics *d) {
  size_t size;
  if (!json_get_list_size(node, count, count, &size, d)) return false;
  for (size_t i = 0; i < count; i++) {
    if (!json_get_number(json_item(node, i), &values[i], d)) return false;
  }
  return true;
}

bool json_get_list_size(tk_json node, size_t min, size_t max, size_t *size, tk_diagnostics *d) {
  char expected[PHRASE_SIZE];
  if (min == max) {
    snprintf(expected, sizeof expected, "a list of %zu", min);
  } else {
    snprintf(expected, sizeof expected, "a list of %zu to %zu", min, max);
  }
  *size = json_array_size(node.value);
  return require(json_is_array(node.value) && *size >= min && *size <= max, node, expected, d);
}

bool json_check_quaternion(tk_json node, double q[4], tk_diagnostics *d) {
  const double length = normalize(q, 4);
  return fabs(length - 1) < 0.1 || FAIL_INPUT(d, "%s: the quaternion of %s has length %g, not 1",
                                              node.path, node.trail, length);
}
