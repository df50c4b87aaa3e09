/* YAML, as the same tree of values that JSON gives, so that json_input.h reads both. */
#ifndef CTSPLINE_TOOLKIT_IO_YAML_INPUT_H
#define CTSPLINE_TOOLKIT_IO_YAML_INPUT_H

#include "toolkit/io/diagnostics.h"

/** Aliases count as the values that they stand for. */
enum { YAML_MAX_DEPTH = 32, YAML_MAX_VALUES = 100000, YAML_MAX_SCALAR_BYTES = 4096 };

/** Parses one document, OpenCV's dialect too. Tags are ignored. */
bool yaml_parse_text(const char *path, const char *text, json_t **value, tk_diagnostics *d);

#endif
