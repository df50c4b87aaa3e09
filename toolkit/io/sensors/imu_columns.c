#include "toolkit/io/sensors/imu_columns.h"

#include <math.h>

#include "toolkit/io/table/stamp_columns.h"
#include "toolkit/io/table/survey.h"
#include "toolkit/io/table/vectors.h"
#include "toolkit/math/statistics.h"

/* The median length of what an accelerometer reads, on anything but a rocket [m/s^2]. */
#define MIN_GRAVITY 8.0
#define MAX_GRAVITY 13.0

/* In ROS's Imu message, a quaternion comes first, and nine covariances follow each part. */
enum { ROS_GYRO = 13, ROS_ACCEL = 25, ROS_NUMBERS = 37 };

static const char *label_of(tk_subject sensor) {
  return sensor == SUBJECT_GYRO ? "the gyro" : "the accelerometer";
}

bool columns_hold_gravity(const tk_table *table, const int columns[3]) {
  tk_survey axes[3];
  for (int k = 0; k < 3; k++) table_survey(table, columns[k], &axes[k]);
  double lengths[TABLE_SAMPLE_ROWS];
  size_t count = 0;
  for (int i = 0; i < table->sample_count; i++) {
    lengths[count] = hypot(hypot(axes[0].values[i], axes[1].values[i]), axes[2].values[i]);
    if (!isnan(lengths[count])) count++;
  }
  const double median = quantile_of(lengths, count, 0.5);
  return median > MIN_GRAVITY && median < MAX_GRAVITY;
}

static bool find_named(const tk_table *table, tk_subject sensor, bool may_be_bare,
                       const char *owner, tk_places *places, tk_diagnostics *d) {
  const tk_vector_query query = {label_of(sensor), sensor, 3, may_be_bare, owner};
  return table_find_vector(table, &query, places->values, d);
}

/* A stamp of an unknown name comes first, as in every format. */
static bool find_stamp(const tk_table *table, tk_places *places, tk_diagnostics *d) {
  if (!table_find_stamp(table, places->values[0], &places->stamp, d)) return false;
  if (places->stamp.column >= 0) return true;
  tk_survey first;
  table_survey(table, 0, &first);
  places->stamp.column = 0;
  const bool is_only_other = table->column_count == 4 || table->column_count == 7;
  return (!table->is_named_by_hand && table->meanings[0].subject == SUBJECT_UNKNOWN &&
          (is_only_other || (first.rises && !first.is_counter && first.max > first.min))) ||
         FAIL_INPUT(
             d,
             "%s:%zu: no column is named as a stamp; name one 't' in the header or with --columns",
             table->path, table->header_line);
}

/* Lists the columns of numbers after the stamp, which leaves room for `wanted` of them. */
static int list_after_stamp(const tk_table *table, int wanted, tk_stamp_place *stamp,
                            int columns[ROS_NUMBERS + 1]) {
  *stamp = table_guess_stamp(table, table->column_count - wanted);
  if (table->column_count == wanted + 1) {
    /* A column that is damaged is then reported by its line. */
    for (int i = 0; i < wanted; i++) columns[i] = i + 1;
    return wanted;
  }
  return table_list_numeric(table, column_after(*stamp), ROS_NUMBERS + 1, columns);
}

/* Whether no name or unit says that three columns are anything but this sensor's x, y and z. */
static bool may_be(const tk_table *table, const int columns[3], tk_subject sensor) {
  const tk_subject other = sensor == SUBJECT_GYRO ? SUBJECT_ACCEL : SUBJECT_GYRO;
  const tk_quantity others =
      sensor == SUBJECT_GYRO ? QUANTITY_ACCELERATION : QUANTITY_ANGULAR_VELOCITY;
  for (int k = 0; k < 3; k++) {
    const tk_meaning *meaning = &table->meanings[columns[k]];
    const bool has_axis = meaning->subject != SUBJECT_UNKNOWN && !meaning->numbered;
    if (meaning->subject == other || unit_find(others, table->headings[columns[k]].unit) ||
        (has_axis && meaning->component != k)) {
      return false;
    }
  }
  return true;
}

static bool refuse_unnamed(const tk_table *table, const tk_places *gyro, const tk_places *accel,
                           tk_diagnostics *d) {
  const bool has_gyro = gyro->values[0] >= 0;
  const bool has_one =
      has_gyro || accel->values[0] >= 0 || table_count_subject(table, SUBJECT_BARE_AXIS) == 3;
  return FAIL_INPUT(d,
                    "%s: cannot tell where %s is among its %d columns; name them in a header or "
                    "with --columns, as in 't[s],gx,gy,gz,ax,ay,az'%s",
                    table->path, label_of(has_gyro ? SUBJECT_ACCEL : SUBJECT_GYRO),
                    table->column_count,
                    has_one ? ", or give two files with --gyro and --accel" : "");
}

/* EuRoC's order has the gyro first. Gravity shows a table that has not. */
static bool find_by_values(const tk_table *table, tk_places *gyro, tk_places *accel,
                           tk_diagnostics *d) {
  int columns[ROS_NUMBERS + 1];
  tk_stamp_place stamp;
  const int count = table->is_named_by_hand ? 0 : list_after_stamp(table, 6, &stamp, columns);
  if (count != 6 && count != ROS_NUMBERS) return refuse_unnamed(table, gyro, accel, d);
  const int *first = columns + (count == 6 ? 0 : ROS_GYRO);
  const int *second = columns + (count == 6 ? 3 : ROS_ACCEL);
  const bool may_be_usual =
      may_be(table, first, SUBJECT_GYRO) && may_be(table, second, SUBJECT_ACCEL);
  const bool may_be_swapped =
      may_be(table, first, SUBJECT_ACCEL) && may_be(table, second, SUBJECT_GYRO);
  if (!may_be_usual && !may_be_swapped) return refuse_unnamed(table, gyro, accel, d);
  const bool first_is_gravity = may_be_swapped && columns_hold_gravity(table, first);
  const bool is_swapped =
      !may_be_usual || (first_is_gravity && !columns_hold_gravity(table, second));
  gyro->stamp = accel->stamp = stamp;
  memcpy(gyro->values, is_swapped ? second : first, sizeof(int[3]));
  memcpy(accel->values, is_swapped ? first : second, sizeof(int[3]));
  const bool is_named_otherwise = table->meanings[first[0]].subject == SUBJECT_OTHER ||
                                  table->meanings[first[0]].subject == SUBJECT_POSITION;
  if (is_swapped || first_is_gravity || is_named_otherwise || table->column_count != 7) {
    diagnostics_warn(d,
                     "%s: read %s as the stamp, %d to %d as the gyro and %d to %d as the "
                     "accelerometer (--columns overrides this)",
                     table->path, stamp_place_text(stamp).text, gyro->values[0] + 1,
                     gyro->values[2] + 1, accel->values[0] + 1, accel->values[2] + 1);
  }
  return true;
}

bool imu_columns_find(tk_table *table, tk_places *gyro, tk_places *accel, tk_diagnostics *d) {
  table_drop_doubtful_header(table);
  if (!find_named(table, SUBJECT_GYRO, false, NULL, gyro, d)) return false;
  const char *owner = gyro->values[0] >= 0 ? table->meanings[gyro->values[0]].owner : NULL;
  if (!find_named(table, SUBJECT_ACCEL, false, owner, accel, d)) return false;
  if (gyro->values[0] < 0 || accel->values[0] < 0) return find_by_values(table, gyro, accel, d);
  if (!find_stamp(table, gyro, d)) return false;
  accel->stamp = gyro->stamp;
  return strcmp(owner, table->meanings[accel->values[0]].owner) == 0 || find_stamp(table, accel, d);
}

bool imu_columns_find_one(tk_table *table, tk_subject sensor, tk_places *places,
                          tk_diagnostics *d) {
  table_drop_doubtful_header(table);
  if (!find_named(table, sensor, true, NULL, places, d)) return false;
  if (places->values[0] >= 0) return find_stamp(table, places, d);
  const tk_subject other = sensor == SUBJECT_GYRO ? SUBJECT_ACCEL : SUBJECT_GYRO;
  if (table_count_subject(table, other) >= 3) {
    return FAIL_INPUT(d, "%s:%zu: the header names %s, but this file is given for %s", table->path,
                      table->header_line, label_of(other), label_of(sensor));
  }
  int columns[ROS_NUMBERS + 1];
  const int count =
      table->is_named_by_hand ? 0 : list_after_stamp(table, 3, &places->stamp, columns);
  const int ros_place = sensor == SUBJECT_GYRO ? ROS_GYRO : ROS_ACCEL;
  const int *values = columns + (count == ROS_NUMBERS ? ros_place : 0);
  if ((count != 3 && count != ROS_NUMBERS) || !may_be(table, values, sensor)) {
    return FAIL_INPUT(d,
                      "%s: cannot tell where %s is among its %d columns; name them in a header or "
                      "with --columns, as in 't[s],x,y,z'",
                      table->path, label_of(sensor), table->column_count);
  }
  memcpy(places->values, values, sizeof(int[3]));
  return true;
}
