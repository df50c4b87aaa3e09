#include "toolkit/io/rig/yaml_output.h"

#include <stdlib.h>
#include <string.h>

#include "toolkit/math/linear.h"

/* Exact, and with a decimal point: without one, YAML 1.1 takes 1e-05 for a text. */
static void write_value(FILE *stream, double value) {
  char text[32];
  snprintf(text, sizeof text, "%.15g", value + 0.0);
  if (strtod(text, NULL) != value) snprintf(text, sizeof text, "%.17g", value);
  const int mantissa = (int)strcspn(text, "e");
  fprintf(stream, "%.*s%s%s", mantissa, text, strchr(text, '.') ? "" : ".0", text + mantissa);
}

static void write_values(FILE *stream, const double *values, int count) {
  for (int i = 0; i < count; i++) {
    if (i) fputs(", ", stream);
    write_value(stream, values[i]);
  }
}

void yaml_write_number(FILE *stream, const char *prefix, const char *key, double value) {
  fprintf(stream, "%s%s: ", prefix, key);
  write_value(stream, value);
  fputc('\n', stream);
}

void yaml_write_numbers(FILE *stream, const char *prefix, const char *const *keys,
                        const double *values) {
  for (size_t i = 0; keys[i]; i++) yaml_write_number(stream, prefix, keys[i], values[i]);
}

void yaml_write_list(FILE *stream, const char *prefix, const char *key, const double *values,
                     int count) {
  fprintf(stream, "%s%s: [", prefix, key);
  write_values(stream, values, count);
  fputs("]\n", stream);
}

/* The rows are indented, as OpenCV's reader needs. */
void yaml_write_rows(FILE *stream, const char *indent, const char *key, const double *values,
                     int size) {
  fprintf(stream, "%s%s:\n", indent, key);
  for (int i = 0; i < size; i++) {
    fprintf(stream, "%s  - [", indent);
    write_values(stream, values + i * size, size);
    fputs("]\n", stream);
  }
}

void yaml_write_opencv_matrix(FILE *stream, const char *key, char type, const double *values,
                              int rows, int columns) {
  fprintf(stream, "%s: !!opencv-matrix\n  rows: %d\n  cols: %d\n  dt: %c\n  data: [", key, rows,
          columns, type);
  for (int i = 0; i < rows; i++) {
    write_values(stream, values + i * columns, columns);
    fputs(i + 1 < rows ? ",\n         " : "]\n", stream);
  }
}

void yaml_write_topic(FILE *stream, const char *key, const char *topic, const char *fallback) {
  fprintf(stream, "%s: \"", key);
  for (const char *c = *topic ? topic : fallback; *c; c++) {
    if (*c == '"' || *c == '\\') fputc('\\', stream);
    fputc(*c < ' ' || *c > '~' ? '?' : *c, stream);
  }
  fputs("\"\n", stream);
}

void yaml_write_losses(FILE *stream, const char *indent, const tk_held_camera *held) {
  if (held->is_fitted) {
    fprintf(stream,
            "%s# This format lacks the calibrated model. The lens below is a fit to it, up to %.2g "
            "px off.\n",
            indent, held->error_px);
  }
  if (held->size_is_guessed) {
    fprintf(stream, "%s# The image's size was not known. It is guessed from the principal point.\n",
            indent);
  }
}

void matrix_of_pose(const cts_pose *pose, double matrix[16]) {
  double rotation[9];
  matrix_from_quaternion(pose->q, rotation);
  for (int i = 0; i < 3; i++) {
    memcpy(matrix + 4 * i, rotation + 3 * i, sizeof(double[3]));
    matrix[4 * i + 3] = pose->p[i];
  }
  memcpy(matrix + 12, (double[4]){0, 0, 0, 1}, sizeof(double[4]));
}
