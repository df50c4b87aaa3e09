/* The values that every format of rig has, each read and checked in one way. */
#ifndef CTSPLINE_TOOLKIT_IO_RIG_RIG_VALUES_H
#define CTSPLINE_TOOLKIT_IO_RIG_RIG_VALUES_H

#include "toolkit/data/rig.h"
#include "toolkit/io/json_input.h"

/** A thousand rows would take a second. */
#define MAX_LINE_DELAY_S 1e-3

/** A square matrix: a list of rows, one flat list, or either under "data" as OpenCV has it. */
bool json_get_matrix(tk_json node, size_t size, double *values, tk_diagnostics *d);

/** A 3x3 matrix, as a quaternion. */
bool json_get_rotation(tk_json node, double q[4], tk_diagnostics *d);

/** A rigid 4x4 matrix, or its first three rows. */
bool json_get_transform(tk_json node, cts_pose *pose, tk_diagnostics *d);

/** Up to TK_MAX_COEFFICIENTS numbers: a list, or a matrix of one row or one column. */
bool json_get_coefficients(tk_json node, double *values, size_t *count, tk_diagnostics *d);

/* These leave their output as it is where the node is missing. */
bool json_get_offset(tk_json seconds, int64_t *offset_ns, tk_diagnostics *d);
bool json_get_resolution(tk_json node, tk_camera *camera, tk_diagnostics *d);
bool json_get_sides(tk_json width, tk_json height, tk_camera *camera, tk_diagnostics *d);
void json_get_topic(tk_json node, char topic[TK_TOPIC_SIZE]);

/** Fails unless the model allows the intrinsics that were read from `node`. */
bool json_check_intrinsics(tk_json node, const tk_camera *camera, tk_diagnostics *d);

/** The member that is named by a word and a number, such as "cam1". */
tk_json json_numbered_member(tk_json object, const char *word, size_t number);

#endif
