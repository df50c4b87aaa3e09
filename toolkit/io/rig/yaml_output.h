/* Writing YAML that both Python's and OpenCV's readers take. Each function writes whole lines. */
#ifndef CTSPLINE_TOOLKIT_IO_RIG_YAML_OUTPUT_H
#define CTSPLINE_TOOLKIT_IO_RIG_YAML_OUTPUT_H

#include <stdio.h>

#include "toolkit/io/rig/lens_fit.h"

/** OpenCV's own first line, which no other reader takes. */
#define OPENCV_YAML_START "%YAML:1.0\n---\n"

/** The standard's, which OpenCV takes too. */
#define STANDARD_YAML_START "%YAML 1.1\n---\n"

/** `prefix` is the indent, or the start of the key. */
void yaml_write_number(FILE *stream, const char *prefix, const char *key, double value);

/** One line for each of `keys`, which end with NULL. */
void yaml_write_numbers(FILE *stream, const char *prefix, const char *const *keys,
                        const double *values);

void yaml_write_list(FILE *stream, const char *prefix, const char *key, const double *values,
                     int count);

/** As a list of rows. */
void yaml_write_rows(FILE *stream, const char *indent, const char *key, const double *values,
                     int size);

/** As OpenCV's matrix, of `type` 'd' for doubles or 'f' for floats. */
void yaml_write_opencv_matrix(FILE *stream, const char *key, char type, const double *values,
                              int rows, int columns);

/** `fallback` stands for a topic that is empty. */
void yaml_write_topic(FILE *stream, const char *key, const char *topic, const char *fallback);

/** Comments on whatever differs from the calibration. */
void yaml_write_losses(FILE *stream, const char *indent, const tk_held_camera *held);

/** Row by row. */
void matrix_of_pose(const cts_pose *pose, double matrix[16]);

#endif
