/* The values that every format of rig has, each read and checked in one way. */
#ifndef CTSPLINE_CLI_FORMATS_RIG_VALUES_H
#define CTSPLINE_CLI_FORMATS_RIG_VALUES_H

#include "formats/json_input.h"
#include "formats/rig.h"

/** A square matrix: a list of rows, one flat list, or either under "data" as OpenCV has it. */
bool json_get_matrix(cli_json node, size_t size, double *values, cli_diagnostics *d);

/** A rigid 4x4 matrix. */
bool json_get_transform(cli_json node, cts_pose *pose, cli_diagnostics *d);

/* These leave their output as it is where the node is missing. */
bool json_get_offset(cli_json seconds, int64_t *offset_ns, cli_diagnostics *d);
bool json_get_resolution(cli_json node, cli_camera *camera, cli_diagnostics *d);
void json_get_topic(cli_json node, char topic[CLI_TOPIC_SIZE]);

/** Fails unless the model allows the intrinsics that were read from `node`. */
bool json_check_intrinsics(cli_json node, const cli_camera *camera, cli_diagnostics *d);

/** The member that is named by a word and a number, such as "cam1". */
cli_json json_numbered_member(cli_json object, const char *word, size_t number);

#endif
