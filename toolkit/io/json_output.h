/* Building and writing JSON. Each json_of_ function returns a new reference, or NULL when out of
 * memory, which json_pack's "o" and Jansson's _new calls pass on as their own failure. */
#ifndef CTSPLINE_TOOLKIT_IO_JSON_OUTPUT_H
#define CTSPLINE_TOOLKIT_IO_JSON_OUTPUT_H

#include <jansson.h>
#include <stdio.h>

#include "toolkit/io/diagnostics.h"

/** Jansson goes on after some failed allocations, with a member or a character missing. Once this
 * is called, json_ran_out tells of any, and json_write writes nothing after one. */
void json_watch_memory(void);
bool json_ran_out(void);

/** null if the value is not finite. */
json_t *json_of_number(double value);

json_t *json_of_vector(const double *values, size_t count);

/** {"p": [...], "q_xyzw": [...]} */
json_t *json_of_pose(const cts_pose *pose);

/** A string. If the text is not UTF-8, as a file name may not be, '?' replaces all but ASCII. */
json_t *json_of_text(const char *text);

/** Moves the members of `members`, such as json_pack returns, into `object`. */
bool json_add_members(json_t *object, json_t *members, tk_diagnostics *d);

/** Writes a value, indented, with digits enough to read every number back exactly. */
bool json_write(FILE *stream, const json_t *value);

/** The same, and frees the value, which may be NULL. */
bool json_write_new(FILE *stream, json_t *value);

#endif
