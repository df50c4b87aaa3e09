/* Reading JSON and YAML files, with messages that name the file and the value. */
#ifndef CTSPLINE_TOOLKIT_IO_JSON_INPUT_H
#define CTSPLINE_TOOLKIT_IO_JSON_INPUT_H

#include "toolkit/io/diagnostics.h"

enum { JSON_MAX_MEGABYTES = 16 };

/** A value and the way to it, such as "intrinsics[1].camera_type". */
typedef struct tk_json {
  json_t *value; /**< NULL if there is none, or it is null. */
  const char *path;
  char trail[128];
} tk_json;

/** Reads a file that holds an object. Free it with json_decref(root->value). */
bool json_read_file(const char *path, tk_json *root, tk_diagnostics *d);

/** The same for a file that may also be YAML. It is JSON if it begins with a brace and a quote. */
bool document_read_file(const char *path, tk_json *root, tk_diagnostics *d);

/** The same for a file's text. */
bool document_parse(const char *path, const char *text, tk_json *root, tk_diagnostics *d);

/** The member, if there is one, or else the object itself. */
tk_json json_unwrap(tk_json object, const char *key);

/** The member `other`, if there is one, or else `key`. */
tk_json json_either(tk_json object, const char *key, const char *other);

tk_json json_member(tk_json object, const char *key);
tk_json json_item(tk_json array, size_t index);

/** Fails with "FILE: TRAIL is missing", or with what the value must be. */
void json_refuse(tk_json node, const char *expected, tk_diagnostics *d);

/* Each fails unless the node is what its name says, and within any bounds. */
bool json_get_number(tk_json node, double *value, tk_diagnostics *d);
bool json_get_in_range(tk_json node, double min, double max, double *value, tk_diagnostics *d);
bool json_get_positive(tk_json node, double *value, tk_diagnostics *d);
bool json_get_integer(tk_json node, int64_t min, int64_t max, int64_t *value, tk_diagnostics *d);
bool json_get_vector(tk_json node, size_t count, double *values, tk_diagnostics *d);
bool json_get_list_size(tk_json node, size_t min, size_t max, size_t *size, tk_diagnostics *d);

/** Normalises a quaternion that was read from `node`; fails unless it was nearly a unit one. */
bool json_check_quaternion(tk_json node, double q[4], tk_diagnostics *d);

#endif
