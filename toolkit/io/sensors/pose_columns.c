#include "toolkit/io/sensors/pose_columns.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>

#include "toolkit/base/array.h"
#include "toolkit/io/table/stamp_columns.h"
#include "toolkit/io/table/survey.h"
#include "toolkit/io/table/vectors.h"

#define HOW_TO_NAME "name them in a header or with --columns, as in 't[s],x,y,z,qx,qy,qz,qw'"

void pose_columns_note(tk_pose_columns *columns, const char *format, ...) {
  size_t used = strlen(columns->guess);
  if (used) used += (size_t)snprintf(columns->guess + used, POSE_GUESS_SIZE - used, "; ");
  if (used >= POSE_GUESS_SIZE) return;
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(columns->guess + used, POSE_GUESS_SIZE - used, format, arguments);
  va_end(arguments);
}

static bool find_position(const tk_table *table, tk_pose_columns *found, tk_diagnostics *d) {
  int *position = found->places.values;
  tk_vector_query query = {"the position", SUBJECT_POSITION, 3, .may_be_bare = true};
  if (!table_find_vector(table, &query, position, d)) return false;
  if (position[0] >= 0) {
    const bool is_north_east_down =
        heading_has_word(&table->headings[position[0]], "east easting") &&
        heading_has_word(&table->headings[position[2]], "down");
    if (is_north_east_down) memcpy(position, (int[2]){position[1], position[0]}, sizeof(int[2]));
    return true;
  }
  int matrix[VECTOR_MAX_SIZE];
  if (!table_find_vector(table, &(tk_vector_query){"the pose", SUBJECT_MATRIX, .size = 12}, matrix,
                         d)) {
    return false;
  }
  if (matrix[0] >= 0) {
    for (int k = 0; k < 3; k++) position[k] = matrix[4 * k + 3];
    return true;
  }
  query.size = 2;
  position[2] = -1;
  return table_find_vector(table, &query, position, d);
}

/* PX4, Xsens and most books begin q0 with w. Programs that count from 1 do not agree. */
static void order_numbered_quaternion(const tk_table *table, tk_pose_columns *found) {
  const int first = found->places.values[POSITION_SIZE];
  found->basis = ORDER_IS_USUAL;
  found->order_source = "PX4's";
  const bool is_q0 = table->meanings[first].component == 0 &&
                     heading_has_word(&table->headings[first], "q quat quaternion");
  found->order = is_q0 ? ORDER_WXYZ : ORDER_UNKNOWN;
}

static bool find_attitude(const tk_table *table, tk_pose_columns *found, tk_diagnostics *d) {
  static const struct {
    tk_attitude_form form;
    tk_subject subject;
    int size;
  } forms[] = {{ATTITUDE_QUATERNION, SUBJECT_ROTATION, 4},
               {ATTITUDE_MATRIX, SUBJECT_MATRIX, 9},
               {ATTITUDE_EULER_ANGLES, SUBJECT_EULER_ANGLE, 3},
               {ATTITUDE_ROTATION_VECTOR, SUBJECT_ROTATION_VECTOR, 3}};
  const char *owner = table->meanings[found->places.values[0]].owner;
  int *attitude = found->places.values + POSITION_SIZE;
  for (size_t i = 0; i < COUNT_OF(forms) && found->form == ATTITUDE_NONE; i++) {
    const tk_vector_query query = {"the attitude", forms[i].subject, forms[i].size, false, owner};
    if (!table_find_vector(table, &query, attitude, d)) return false;
    if (attitude[0] >= 0) found->form = forms[i].form;
  }
  if (found->form == ATTITUDE_NONE) return true;
  found->order = ORDER_XYZW;
  const tk_meaning *first = &table->meanings[attitude[0]];
  if (found->form == ATTITUDE_QUATERNION && first->numbered)
    order_numbered_quaternion(table, found);
  if (strcmp(first->owner, owner) != 0 && *owner && *first->owner) {
    pose_columns_note(found, "'%.*s' as the attitude that goes with '%.*s'",
                      SLICE_QUOTE(table->headings[attitude[0]].text),
                      SLICE_QUOTE(table->headings[found->places.values[0]].text));
  }
  return true;
}

static int count_attitude_columns(const tk_table *table) {
  return table_count_subject(table, SUBJECT_ROTATION) +
         table_count_subject(table, SUBJECT_ROTATION_VECTOR) +
         table_count_subject(table, SUBJECT_EULER_ANGLE);
}

/* A robot on a floor has x, y and a yaw. */
static void find_planar_yaw(const tk_table *table, tk_pose_columns *found) {
  for (int i = 0; i < table->column_count && count_attitude_columns(table) == 1; i++) {
    if (table->meanings[i].subject != SUBJECT_EULER_ANGLE || table->meanings[i].component != 2)
      continue;
    found->form = ATTITUDE_EULER_ANGLES;
    memcpy(found->places.values + POSITION_SIZE, (int[3]){-1, -1, i}, sizeof(int[3]));
  }
}

/* Whether the names that are understood allow what the values suggest. A name within a quaternion
 * settles its order. */
static bool agrees_with_names(const tk_table *table, tk_pose_columns *found) {
  const int *places = found->places.values;
  for (int k = 0; k < POSITION_SIZE; k++) {
    const tk_meaning *meaning = &table->meanings[places[k]];
    const bool is_axis =
        meaning->subject == SUBJECT_POSITION || meaning->subject == SUBJECT_BARE_AXIS;
    if (is_axis ? !meaning->numbered && meaning->component != k
                : meaning->subject != SUBJECT_UNKNOWN && meaning->subject != SUBJECT_MATRIX) {
      return false;
    }
  }
  bool may_be[] = {[ORDER_XYZW] = true, [ORDER_WXYZ] = true};
  for (int k = 0; found->form == ATTITUDE_QUATERNION && k < 4; k++) {
    const tk_meaning *meaning = &table->meanings[places[POSITION_SIZE + k]];
    const bool is_w = strcmp(table->headings[places[POSITION_SIZE + k]].name, "w") == 0;
    if (!is_w && (meaning->subject == SUBJECT_UNKNOWN || meaning->numbered)) continue;
    if (!is_w && meaning->subject != SUBJECT_ROTATION && meaning->subject != SUBJECT_BARE_AXIS)
      return false;
    const int axis = is_w ? AXIS_W : meaning->component;
    may_be[ORDER_XYZW] &= axis == k;
    may_be[ORDER_WXYZ] &= axis == (k + 3) % 4;
  }
  if (may_be[ORDER_XYZW] == may_be[ORDER_WXYZ]) return may_be[ORDER_XYZW];
  found->order = may_be[ORDER_XYZW] ? ORDER_XYZW : ORDER_WXYZ;
  found->basis = ORDER_IS_NAMED;
  return true;
}

static bool letters_contain(tk_slice text, const char *wanted) {
  const size_t length = strlen(wanted);
  char last[16] = "";
  for (const char *c = text.begin; c < text.end; c++) {
    if (!isalpha((unsigned char)*c)) continue;
    memmove(last, last + 1, length - 1);
    last[length - 1] = (char)tolower((unsigned char)*c);
    if (memcmp(last, wanted, length) == 0) return true;
  }
  return false;
}

/* A comment that is no header may still give the order. */
static void take_order_of_comments(const tk_table *table, tk_pose_columns *found) {
  static const char *const spellings[][2] = {{"qxqyqzqw", "qwqxqyqz"}, {"xyzw", "wxyz"}};
  for (size_t i = 0; i < COUNT_OF(spellings) && found->basis != ORDER_IS_NAMED; i++) {
    const bool w_last = letters_contain(table->preamble, spellings[i][0]);
    const bool w_first = letters_contain(table->preamble, spellings[i][1]);
    if (w_last == w_first) continue;
    found->order = w_last ? ORDER_XYZW : ORDER_WXYZ;
    found->basis = ORDER_IS_NAMED;
    if (w_first || found->guess[0]) {
      pose_columns_note(found, "the quaternion as %s, which a comment names",
                        w_last ? "x y z w" : "w x y z");
    }
  }
}

/* Three numbers under names that are not understood may be anything. */
static bool find_by_values(const tk_table *table, bool needs_stamps, tk_pose_columns *found) {
  return !table->is_named_by_hand && pose_columns_by_values(table, needs_stamps, found) &&
         (found->form != ATTITUDE_NONE || !table->header_line) && agrees_with_names(table, found);
}

static bool refuse_unnamed(const tk_table *table, bool needs_stamps, tk_diagnostics *d) {
  tk_pose_columns unstamped;
  if (needs_stamps && find_by_values(table, false, &unstamped) && unstamped.form != ATTITUDE_NONE &&
      unstamped.places.values[0] <= POSITION_SIZE) {
    if (column_is_unreadable_stamp(table, 0)) return table_refuse_stamps(table, 0, d);
    return FAIL_INPUT(d, "%s: the poses have no stamps; give those with --times", table->path);
  }
  return FAIL_INPUT(d, "%s: cannot tell where the pose is among its %d columns; " HOW_TO_NAME,
                    table->path, table->column_count);
}

static bool check_not_geodetic(const tk_table *table, tk_diagnostics *d) {
  for (int i = 0; i < table->column_count; i++) {
    if (!heading_has_word(&table->headings[i], "lat latitude")) continue;
    return FAIL_INPUT(d,
                      "%s: latitude and longitude are not read; convert them to metres, as in UTM",
                      table->path);
  }
  return true;
}

/* For a table that names its position, but no whole attitude. */
static bool settle_attitude(const tk_table *table, bool needs_stamps, tk_pose_columns *found,
                            tk_diagnostics *d) {
  tk_pose_columns by_values;
  if (find_by_values(table, needs_stamps, &by_values) && by_values.form != ATTITUDE_NONE) {
    *found = by_values;
    return true;
  }
  if (count_attitude_columns(table) >= 3) {
    return FAIL_INPUT(d,
                      "%s:%zu: cannot tell which convention the attitude's columns follow; name "
                      "them in a header or with --columns: qx, qy, qz and qw; roll, pitch and yaw "
                      "for R = Rz(yaw) Ry(pitch) Rx(roll); or rotvec_x, rotvec_y and rotvec_z",
                      table->path, table->header_line);
  }
  if (found->places.values[2] < 0) find_planar_yaw(table, found);
  if (found->form == ATTITUDE_NONE)
    pose_columns_note(found, "positions alone, since no whole attitude is named");
  return true;
}

/* A stamp of an unknown name comes first, as in every format. Rows may be numbered there instead.
 */
static bool find_stamp(const tk_table *table, tk_pose_columns *found, tk_diagnostics *d) {
  const int *position = found->places.values;
  tk_stamp_place named;
  if (!table_find_stamp(table, position[0], &named, d)) return false;
  if (named.column >= 0) found->places.stamp = named;
  if (found->places.stamp.column >= 0) return true;
  tk_survey first;
  table_survey(table, 0, &first);
  if (table->is_named_by_hand || table->meanings[0].subject != SUBJECT_UNKNOWN ||
      first.kind == CELL_TEXT || (first.is_counter && !table_is_like_tum(table)) ||
      (!first.rises && table->column_count > TUM_COLUMNS)) {
    return FAIL_INPUT(d,
                      "%s:%zu: no column is named as a stamp; name one 't' in the header or with "
                      "--columns, or give the stamps with --times",
                      table->path, table->header_line);
  }
  found->places.stamp = (tk_stamp_place){0, -1};
  if (table->column_count > TUM_COLUMNS) pose_columns_note(found, "column 1 as the stamp");
  return true;
}

static void assume_tum_seconds(tk_table *table, const tk_pose_columns *found) {
  const int *places = found->places.values;
  if (table_is_like_tum(table) && found->places.stamp.column == 0 && !table->headings[0].unit[0] &&
      found->form == ATTITUDE_QUATERNION && found->order == ORDER_XYZW &&
      places[POSITION_SIZE] == 4 && column_may_be_seconds(table, 0)) {
    snprintf(table->headings[0].unit, HEADING_SIZE, "s");
  }
}

bool pose_columns_find(tk_table *table, bool needs_stamps, tk_pose_columns *columns,
                       tk_diagnostics *d) {
  table_drop_doubtful_header(table);
  *columns = (tk_pose_columns){.places.stamp = {-1, -1}};
  if (!find_position(table, columns, d)) return false;
  const int x = columns->places.values[0];
  if (x < 0) {
    if (!check_not_geodetic(table, d)) return false;
    if (!find_by_values(table, needs_stamps, columns))
      return refuse_unnamed(table, needs_stamps, d);
  } else {
    if (table->meanings[x].subject == SUBJECT_BARE_AXIS && table->meanings[x].owner[0] &&
        !heading_has_word(&table->headings[x], "pose")) {
      pose_columns_note(columns, "'%.*s' as the position's x",
                        SLICE_QUOTE(table->headings[x].text));
    }
    if (!find_attitude(table, columns, d) ||
        (columns->form == ATTITUDE_NONE && !settle_attitude(table, needs_stamps, columns, d))) {
      return false;
    }
  }
  if (columns->places.values[2] < 0) pose_columns_note(columns, "z as 0, since none is named");
  if (columns->form == ATTITUDE_QUATERNION) take_order_of_comments(table, columns);
  if (needs_stamps && !find_stamp(table, columns, d)) return false;
  assume_tum_seconds(table, columns);
  return true;
}
