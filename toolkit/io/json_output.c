#include "toolkit/io/json_output.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static bool ran_out;

static void *allocate(size_t size) {
  void *block = malloc(size);
  if (!block) ran_out = true;
  return block;
}

void json_watch_memory(void) {
  ran_out = false;
  json_set_alloc_funcs(allocate, free);
}

bool json_ran_out(void) { return ran_out; }

json_t *json_of_number(double value) { return isfinite(value) ? json_real(value) : json_null(); }

json_t *json_of_vector(const double *values, size_t count) {
  json_t *array = json_array();
  for (size_t i = 0; i < count; i++) {
    if (json_array_append_new(array, json_of_number(values[i])) != 0) {
      json_decref(array);
      return NULL;
    }
  }
  return array;
}

json_t *json_of_pose(const cts_pose *pose) {
  return json_pack("{so so}", "p", json_of_vector(pose->p, 3), "q_xyzw",
                   json_of_vector(pose->q, 4));
}

json_t *json_of_text(const char *text) {
  json_t *string = json_string(text);
  if (string) return string;
  char *ascii = strdup(text);
  if (!ascii) return NULL;
  for (char *c = ascii; *c; c++) {
    if ((unsigned char)*c >= 0x80) *c = '?';
  }
  string = json_string(ascii);
  free(ascii);
  return string;
}

bool json_add_members(json_t *object, json_t *members, tk_diagnostics *d) {
  return json_object_update_new(object, members) == 0 || FAIL_MEMORY(d);
}

/* Whether 15 digits, which show 0.3 as that and not as 0.29999999999999999, lose nothing. */
static bool is_exact_when_short(const json_t *value) {
  char *text = json_dumps(value, JSON_REAL_PRECISION(15));
  json_t *back = text ? json_loads(text, 0, NULL) : NULL;
  const bool exact = json_equal(value, back);
  json_decref(back);
  free(text);
  return exact;
}

bool json_write(FILE *stream, const json_t *value) {
  const size_t digits = is_exact_when_short(value) ? 15 : 17;
  char *text = json_dumps(value, JSON_INDENT(2) | JSON_REAL_PRECISION(digits));
  const bool whole = text && !ran_out;
  const bool ok = whole && fprintf(stream, "%s\n", text) >= 0;
  free(text);
  if (!whole) errno = ENOMEM;
  return ok;
}

bool json_write_new(FILE *stream, json_t *value) {
  const bool ok = value && json_write(stream, value);
  json_decref(value);
  return ok;
}
