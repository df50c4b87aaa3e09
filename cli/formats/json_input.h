/* Reading JSON and YAML files, with messages that name the file and the value. */
#ifndef CTSPLINE_CLI_FORMATS_JSON_INPUT_H
#define CTSPLINE_CLI_FORMATS_JSON_INPUT_H

#include "core/diagnostics.h"

enum { JSON_MAX_MEGABYTES = 16 };

/** A value and the way to it, such as "intrinsics[1].camera_type". */
typedef struct cli_json {
  json_t *value; /**< NULL if there is none, or it is null. */
  const char *path;
  char trail[128];
} cli_json;

/** Reads a file that holds an object. Free it with json_decref(root->value). */
bool json_read_file(const char *path, cli_json *root, cli_diagnostics *d);

/** The same for a file that may also be YAML. It is JSON if it begins with a brace. */
bool document_read_file(const char *path, cli_json *root, cli_diagnostics *d);

/** The same for a file's text, which it may change. */
bool document_parse(const char *path, char *text, cli_json *root, cli_diagnostics *d);

/** The member, if there is one, or else the object itself. */
cli_json json_unwrap(cli_json object, const char *key);

cli_json json_member(cli_json object, const char *key);
cli_json json_item(cli_json array, size_t index);

/** Fails with "FILE: TRAIL is missing", or with what the value must be. */
void json_refuse(cli_json node, const char *expected, cli_diagnostics *d);

/* Each fails unless the node is what its name says, and within any bounds. */
bool json_get_number(cli_json node, double *value, cli_diagnostics *d);
bool json_get_in_range(cli_json node, double min, double max, double *value, cli_diagnostics *d);
bool json_get_positive(cli_json node, double *value, cli_diagnostics *d);
bool json_get_integer(cli_json node, int64_t min, int64_t max, int64_t *value, cli_diagnostics *d);
bool json_get_vector(cli_json node, size_t count, double *values, cli_diagnostics *d);
bool json_get_list_size(cli_json node, size_t min, size_t max, size_t *size, cli_diagnostics *d);

/** Normalises a quaternion that was read from `node`; fails unless it was nearly a unit one. */
bool json_check_quaternion(cli_json node, double q[4], cli_diagnostics *d);

#endif
