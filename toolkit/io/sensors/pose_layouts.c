/* The poses of a table whose columns have no names that tell. */
#include <math.h>

#include "toolkit/base/array.h"
#include "toolkit/io/sensors/pose_columns.h"
#include "toolkit/io/table/stamp_columns.h"
#include "toolkit/io/table/survey.h"
#include "toolkit/math/geometry.h"
#include "toolkit/math/linear.h"

/* A rotation that was written with two decimals passes. */
#define MAX_ROTATION_ERROR 0.02
/* The share of rows that must hold a rotation. A damaged one is then reported by its line. */
#define MIN_SHARE_OF_ROTATIONS 0.8

/* No Unix time in nanoseconds is smaller. */
#define MIN_NANOSECONDS 1e17

enum { EUROC_STATE_COLUMNS = 17 };

/* Before the pose there may be a row's number and a stamp in two parts. */
enum { MAX_LEADING = 3, MAX_LOOKED_AT = MAX_LEADING + 16 };

/* Places count from the layout's first column. */
typedef struct layout {
  const char *name;
  int width;
  tk_attitude_form form;
  int places[POSITION_SIZE + 9];
  int zeros[3]; /* Of a 4x4 matrix. */
} layout;

static const layout layouts[] = {
    {"a 4x4 matrix by rows",
     16,
     ATTITUDE_MATRIX,
     {3, 7, 11, 0, 1, 2, 4, 5, 6, 8, 9, 10},
     {12, 13, 14}},
    {"a 4x4 matrix by columns",
     16,
     ATTITUDE_MATRIX,
     {12, 13, 14, 0, 4, 8, 1, 5, 9, 2, 6, 10},
     {3, 7, 11}},
    {"a 3x4 matrix by rows", 12, ATTITUDE_MATRIX, {3, 7, 11, 0, 1, 2, 4, 5, 6, 8, 9, 10}, {0}},
    {"a position and a rotation matrix",
     12,
     ATTITUDE_MATRIX,
     {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11},
     {0}},
    {"a position and a quaternion", 7, ATTITUDE_QUATERNION, {0, 1, 2, 3, 4, 5, 6}, {0}},
    {"a quaternion and a position", 7, ATTITUDE_QUATERNION, {4, 5, 6, 0, 1, 2, 3}, {0}},
    {"a position alone", 3, ATTITUDE_NONE, {0, 1, 2}, {0}},
};

/* The table's first columns that are not text. */
typedef struct numbers {
  int count;
  int columns[MAX_LOOKED_AT + 1];
  tk_survey surveys[MAX_LOOKED_AT + 1];
} numbers;

static int attitude_size(const layout *shape) {
  if (shape->form == ATTITUDE_NONE) return 0;
  return shape->form == ATTITUDE_MATRIX ? 9 : 4;
}

bool table_is_like_tum(const tk_table *table) {
  return table->column_count == TUM_COLUMNS &&
         (table->delimiter == ' ' || (table->delimiter == '\t' && column_may_be_seconds(table, 0)));
}

/* NaN for a row that lacks its attitude. */
static double rotation_error(const layout *shape, const tk_survey *surveys, int row) {
  double values[9];
  double q[4];
  const int size = attitude_size(shape);
  for (int k = 0; k < size; k++) values[k] = surveys[shape->places[POSITION_SIZE + k]].values[row];
  double squares = 0;
  for (int k = 0; k < size; k++) squares += values[k] * values[k];
  if (!(squares > 0)) return NAN;
  if (size == 4) return fabs(sqrt(squares) - 1);
  double error = quaternion_from_matrix(values, q);
  for (int k = 0; shape->zeros[0] && k < 3; k++)
    error += fabs(surveys[shape->zeros[k]].values[row]);
  return error;
}

/* `fills_row`: the layout ends with the last column, so it holds even without any attitude. */
static bool holds(const layout *shape, const tk_survey *surveys, bool fills_row) {
  int rotations = 0;
  int rows = 0;
  for (int row = 0; shape->form != ATTITUDE_NONE && row < surveys[0].count; row++) {
    const double error = rotation_error(shape, surveys, row);
    rows += !isnan(error);
    rotations += error < MAX_ROTATION_ERROR;
  }
  return rows ? rotations >= MIN_SHARE_OF_ROTATIONS * rows : fills_row && shape->places[0] == 0;
}

static void choose_usual_order(const tk_table *table, const layout *shape, tk_pose_columns *found) {
  const tk_stamp_place stamp = found->places.stamp;
  tk_survey stamps;
  table_survey(table, stamp.column, &stamps);
  found->basis = ORDER_IS_USUAL;
  if (shape->places[0] != 0) return;
  if (stamp.fraction >= 0 && stamps.kind == CELL_NUMBER) {
    found->order = ORDER_XYZW;
    found->order_source = "ROS's";
    if (found->places.values[0] > column_after(stamp)) found->basis = ORDER_IS_STANDARD;
  } else if (table->delimiter == ' ' || column_may_be_seconds(table, stamp.column)) {
    found->order = ORDER_XYZW;
    found->order_source = "TUM's";
  } else if (strchr(",;", table->delimiter) && stamps.max >= MIN_NANOSECONDS) {
    found->order = ORDER_WXYZ;
    found->order_source = "EuRoC's";
    if (table->column_count == EUROC_STATE_COLUMNS) found->basis = ORDER_IS_STANDARD;
  }
}

static void place(const tk_table *table, const layout *shape, const int *columns,
                  tk_stamp_place stamp, tk_pose_columns *found) {
  *found = (tk_pose_columns){.places.stamp = stamp, .form = shape->form};
  for (int k = 0; k < POSITION_SIZE + attitude_size(shape); k++) {
    found->places.values[k] = columns[shape->places[k]];
  }
  if (shape->form == ATTITUDE_QUATERNION) choose_usual_order(table, shape, found);
  if (stamp.column >= 0) pose_columns_note(found, "%s as the stamp", stamp_place_text(stamp).text);
  pose_columns_note(found, "columns %d to %d as %s", columns[0] + 1, columns[shape->width - 1] + 1,
                    shape->name);
}

static bool try_layout(const tk_table *table, const numbers *all, const layout *shape,
                       bool needs_stamps, tk_pose_columns *found) {
  const int spare = all->count - shape->width;
  if (spare < (needs_stamps ? 1 : 0)) return false;
  const tk_stamp_place none = {-1, -1};
  const tk_stamp_place stamp = needs_stamps ? table_guess_stamp(table, all->columns[spare]) : none;
  int after_stamp = 0;
  while (after_stamp < all->count && all->columns[after_stamp] < column_after(stamp)) after_stamp++;
  const struct {
    int leading;
    tk_stamp_place stamp;
  } starts[] = {{after_stamp, stamp}, {1, {needs_stamps ? 0 : -1, -1}}, {spare, stamp}};
  /* Three numbers prove nothing, so they must be all that there is. */
  const size_t count = shape->form == ATTITUDE_NONE ? 1 : COUNT_OF(starts);
  for (size_t i = 0; i < count; i++) {
    const int leading = starts[i].leading;
    if (leading > spare || leading > MAX_LEADING || (i == 2 && leading < after_stamp) ||
        !holds(shape, all->surveys + leading, leading == spare && i < 2)) {
      continue;
    }
    place(table, shape, all->columns + leading, starts[i].stamp, found);
    return true;
  }
  return false;
}

/* TUM's format is a standard, so there is no guess to report. */
static void place_as_tum(const tk_table *table, tk_pose_columns *found) {
  *found = (tk_pose_columns){
      .places = {{0, -1}, {1, 2, 3, 4, 5, 6, 7}},
      .form = ATTITUDE_QUATERNION,
      .order = ORDER_XYZW,
      .basis = column_may_be_seconds(table, 0) ? ORDER_IS_STANDARD : ORDER_IS_USUAL,
      .order_source = "TUM's"};
}

bool pose_columns_by_values(const tk_table *table, bool needs_stamps, tk_pose_columns *columns) {
  numbers all;
  all.count = table_list_numeric(table, 0, (int)COUNT_OF(all.columns), all.columns);
  for (int i = 0; i < all.count; i++) table_survey(table, all.columns[i], &all.surveys[i]);
  bool found = false;
  for (size_t i = 0; !found && i < COUNT_OF(layouts); i++) {
    found = try_layout(table, &all, &layouts[i], needs_stamps, columns);
  }
  /* Where nothing holds, reading it as TUM's leads to a message that names the line. */
  const bool is_tum = needs_stamps && table_is_like_tum(table) &&
                      (found ? columns->places.values[0] == 1 : !table->header_line);
  if (is_tum) place_as_tum(table, columns);
  return found || is_tum;
}
