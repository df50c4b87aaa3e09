#include "toolkit/io/sensors/pose_file.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "toolkit/io/sensors/attitudes.h"
#include "toolkit/io/table/survey.h"
#include "toolkit/math/geometry.h"
#include "toolkit/math/linear.h"

#define MAX_ROTATION_ERROR 0.05
#define MAX_COORDINATE 1e12

static const struct {
  const char *label;
  tk_quantity quantity;
  size_t size;
} forms[] = {[ATTITUDE_NONE] = {"", QUANTITY_NUMBER, 0},
             [ATTITUDE_QUATERNION] = {"quaternion", QUANTITY_NUMBER, 4},
             [ATTITUDE_EULER_ANGLES] = {"angle", QUANTITY_ANGLE, 3},
             [ATTITUDE_ROTATION_VECTOR] = {"rotation vector", QUANTITY_ANGLE, 3},
             [ATTITUDE_MATRIX] = {"matrix", QUANTITY_NUMBER, 9}};

/* Rows of several bodies, taken for one, would be a trajectory that jumps between them. */
static bool check_one_body(const tk_table *table, const tk_places *places, tk_diagnostics *d) {
  for (int i = 0; i < table->column_count; i++) {
    const tk_heading *heading = &table->headings[i];
    const bool is_ros_frame =
        !table->header_line && places->stamp.fraction >= 0 && i < places->values[0];
    const bool names_body = heading_has_word(heading, "child") ||
                            word_in_list(heading->name, "body rigidbody object subject segment");
    if (!is_ros_frame && !names_body) continue;
    tk_survey survey;
    table_survey(table, i, &survey);
    if (survey.kind != CELL_TEXT || !survey.other_text.begin) continue;
    return FAIL_INPUT(d, "%s: column %d names both '%.*s' and '%.*s'; keep the rows of one body",
                      table->path, i + 1, SLICE_QUOTE(survey.first_text),
                      SLICE_QUOTE(survey.other_text));
  }
  return true;
}

static bool put_stamps(const char *path, const tk_times *stamps, tk_readings *readings,
                       tk_diagnostics *d) {
  if (stamps->count != readings->count) {
    return FAIL_INPUT(d, "%s has %zu poses, but --times gives %zu stamps; it takes one for each",
                      path, readings->count, stamps->count);
  }
  for (size_t i = 0; i < stamps->count; i++) readings_at(readings, i)->t_ns = stamps->t_ns[i];
  return true;
}

static bool read_rows(const tk_table *table, const tk_pose_columns *found, const tk_times *stamps,
                      tk_readings *readings, tk_diagnostics *d) {
  tk_column columns[TABLE_MAX_WANTED] = {TABLE_STAMP_COLUMN,
                                         {"x", "", QUANTITY_LENGTH},
                                         {"y", "", QUANTITY_LENGTH},
                                         {"z", "", QUANTITY_LENGTH}};
  const tk_table_format format = {columns,
                                  1 + POSITION_SIZE + forms[found->form].size,
                                  .min_rate_hz = FRAME_MIN_RATE_HZ,
                                  .max_rate_hz = FRAME_MAX_RATE_HZ,
                                  .allow_missing = true,
                                  .places = &found->places};
  for (size_t i = 1 + POSITION_SIZE; i < format.column_count; i++) {
    columns[i] = (tk_column){forms[found->form].label, "", forms[found->form].quantity};
  }
  return readings_collect(table, &format, readings, d) &&
         (!stamps || put_stamps(table->path, stamps, readings, d)) &&
         readings_put_in_order(table->path, READINGS_ONE_A_STAMP, readings, d);
}

/* Position sensors fill the quaternion's columns with zeros. */
static bool has_any_attitude(const tk_readings *readings, const tk_pose_columns *columns) {
  const bool zero_is_valid = forms[columns->form].quantity == QUANTITY_ANGLE;
  for (size_t i = 0; i < readings->count; i++) {
    const double *attitude = readings_at(readings, i)->values + POSITION_SIZE;
    for (size_t k = 0; k < forms[columns->form].size; k++) {
      if (!isnan(attitude[k]) && (zero_is_valid || attitude[k] != 0)) return true;
    }
  }
  return false;
}

static bool settle_angles(const tk_table *table, tk_readings *readings, tk_pose_columns *columns,
                          tk_diagnostics *d) {
  int named = 0;
  int unnamed = 0;
  for (int k = 0; k < 3; k++) {
    const int column = columns->places.values[POSITION_SIZE + k];
    if (column >= 0) ++*(table->headings[column].unit[0] ? &named : &unnamed);
  }
  if (named && unnamed) {
    return FAIL_INPUT(d, "%s: only some of the angles name a unit; name it for each", table->path);
  }
  if (columns->form == ATTITUDE_EULER_ANGLES && !table->is_named_by_hand) {
    pose_columns_note(columns, "the attitude as Rz(yaw) Ry(pitch) Rx(roll)");
  }
  return named || settle_angle_unit(table->path, readings, columns, d);
}

static bool settle_convention(const tk_table *table, tk_readings *readings,
                              tk_pose_columns *columns, tk_diagnostics *d) {
  if (columns->form == ATTITUDE_NONE || columns->form == ATTITUDE_MATRIX) return true;
  if (!has_any_attitude(readings, columns)) {
    columns->form = ATTITUDE_NONE;
    pose_columns_note(columns, "positions alone, since no row has an attitude");
    return true;
  }
  return columns->form == ATTITUDE_QUATERNION
             ? settle_quaternion_order(table->path, readings, columns, d)
             : settle_angles(table, readings, columns, d);
}

static void quaternion_from_euler_angles(const double roll_pitch_yaw[3], double q[4]) {
  memcpy(q, (double[4]){0, 0, 0, 1}, sizeof(double[4]));
  for (int k = 0; k < 3; k++) {
    double turn[4] = {0, 0, 0, cos(roll_pitch_yaw[k] / 2)};
    turn[k] = sin(roll_pitch_yaw[k] / 2);
    quaternion_multiply(turn, q, q);
  }
}

/* Leaves NaN in `q` for a dropout. */
static bool take_attitude(const char *path, const tk_reading *reading,
                          const tk_pose_columns *columns, double q[4], tk_diagnostics *d) {
  const double *values = reading->values + POSITION_SIZE;
  double length = 0;
  for (size_t k = 0; k < forms[columns->form].size; k++) length = hypot(length, values[k]);
  q[0] = NAN;
  if (columns->form == ATTITUDE_NONE || columns->form == ATTITUDE_EULER_ANGLES) {
    quaternion_from_euler_angles(columns->form == ATTITUDE_NONE ? (double[3]){0} : values, q);
  } else if (columns->form == ATTITUDE_ROTATION_VECTOR) {
    quaternion_from_rotation_vector(values, q);
  } else if (length > 0 && columns->form == ATTITUDE_MATRIX) {
    return quaternion_from_matrix(values, q) <= MAX_ROTATION_ERROR ||
           FAIL_INPUT(d, "%s:%zu: the matrix is no rotation; are the columns right?", path,
                      reading->line);
  } else if (length > 0) {
    for (int i = 0; i < 4; i++) q[i] = values[columns->order == ORDER_WXYZ ? (i + 1) % 4 : i];
    return fabs(normalize(q, 4) - 1) <= MAX_ROTATION_ERROR ||
           FAIL_INPUT(d, "%s:%zu: the quaternion's length is %.4g, not 1%s", path, reading->line,
                      length, columns->places.values[0] < 0 ? "" : "; are the columns right?");
  }
  return true;
}

static bool take_poses(const tk_readings *readings, const tk_pose_columns *columns,
                       tk_pose_series *file, tk_diagnostics *d) {
  file->lacks_attitude = columns->form == ATTITUDE_NONE;
  file->samples = malloc(readings->count * sizeof *file->samples);
  if (!file->samples) return FAIL_MEMORY(d);
  for (size_t i = 0; i < readings->count; i++) {
    const tk_reading *reading = readings_at(readings, i);
    cts_pose pose = {.q = {NAN}};
    memcpy(pose.p, reading->values, sizeof pose.p);
    const double distance = vector_norm(pose.p);
    if (!isnan(distance) && !take_attitude(file->path, reading, columns, pose.q, d)) return false;
    if (isnan(pose.q[0])) {
      file->dropouts++;
    } else if (distance > MAX_COORDINATE) {
      return FAIL_INPUT(d, "%s:%zu: the position is over %g m from the origin", file->path,
                        reading->line, MAX_COORDINATE);
    } else {
      file->samples[file->count++] = (tk_pose_sample){reading->t_ns, reading->line, pose};
    }
  }
  return file->count ||
         FAIL_INPUT(d, "%s: every %s is a dropout", file->path, readings_noun(readings));
}

bool pose_file_read(const char *path, const char *names, const tk_times *stamps,
                    tk_pose_series *file, tk_diagnostics *d) {
  *file = (tk_pose_series){.path = path};
  tk_table *table = NULL;
  tk_pose_columns columns;
  tk_readings readings = {0};
  const bool ok =
      table_open(path, names, &table, d) && pose_columns_find(table, !stamps, &columns, d) &&
      check_one_body(table, &columns.places, d) &&
      read_rows(table, &columns, stamps, &readings, d) &&
      settle_convention(table, &readings, &columns, d) && take_poses(&readings, &columns, file, d);
  if (ok && columns.guess[0]) {
    diagnostics_warn(d, "%s: read %s (--columns overrides this)", path, columns.guess);
  }
  readings_free(&readings);
  table_close(table);
  if (!ok) pose_series_free(file);
  return ok;
}

bool pose_series_of_readings(const char *path, tk_readings *readings, tk_pose_series *file,
                             tk_diagnostics *d) {
  *file = (tk_pose_series){.path = path};
  tk_pose_columns columns = {.places.values = {-1}, ATTITUDE_QUATERNION, ORDER_XYZW};
  if (!has_any_attitude(readings, &columns)) {
    columns.form = ATTITUDE_NONE;
    diagnostics_warn(d, "%s: read as positions alone, since it has no attitudes", path);
  }
  const bool ok = readings_put_in_order(path, READINGS_ONE_A_STAMP, readings, d) &&
                  take_poses(readings, &columns, file, d);
  if (!ok) pose_series_free(file);
  return ok;
}
