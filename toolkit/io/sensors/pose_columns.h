/* Where a table holds its poses, and in which form. For pose_file.c. */
#ifndef CTSPLINE_TOOLKIT_IO_SENSORS_POSE_COLUMNS_H
#define CTSPLINE_TOOLKIT_IO_SENSORS_POSE_COLUMNS_H

#include "toolkit/io/table/table.h"

typedef enum tk_attitude_form {
  ATTITUDE_NONE = 0,
  ATTITUDE_QUATERNION,
  ATTITUDE_EULER_ANGLES, /**< Roll, pitch and yaw. */
  ATTITUDE_ROTATION_VECTOR,
  ATTITUDE_MATRIX /**< Row by row. */
} tk_attitude_form;

typedef enum tk_quaternion_order { ORDER_UNKNOWN = 0, ORDER_XYZW, ORDER_WXYZ } tk_quaternion_order;

/** How far a quaternion's order can be trusted. */
typedef enum tk_order_basis {
  ORDER_IS_NAMED = 0, /**< The file or the user says so. */
  ORDER_IS_STANDARD,  /**< The table has the shape of a format that fixes it. */
  ORDER_IS_USUAL      /**< Most such tables have it. The values may show otherwise. */
} tk_order_basis;

enum { POSITION_SIZE = 3, TUM_COLUMNS = 8, POSE_GUESS_SIZE = 256 };

typedef struct tk_pose_columns {
  tk_places places; /**< The position, and then the attitude. */
  tk_attitude_form form;
  tk_quaternion_order order; /**< Of a quaternion's places. */
  tk_order_basis basis;
  const char *order_source;    /**< Unless it is named: whose order it is, as in "TUM's". */
  char guess[POSE_GUESS_SIZE]; /**< What was assumed, in words; empty if nothing was. */
} tk_pose_columns;

/** By the header, and by the values where that does not tell. May give a heading the unit that its
 *  format implies. Without `needs_stamps`, none is looked for. */
bool pose_columns_find(tk_table *table, bool needs_stamps, tk_pose_columns *columns,
                       tk_diagnostics *d);

/** By the values alone: a run of columns that is a rotation in nearly every row, and the position
 *  beside it. False if there is none. */
bool pose_columns_by_values(const tk_table *table, bool needs_stamps, tk_pose_columns *columns);

/** Whether the table has TUM's shape: 8 columns with blanks between them. */
bool table_is_like_tum(const tk_table *table);

/** Adds a clause to `guess`. */
TK_PRINTF(2) void pose_columns_note(tk_pose_columns *columns, const char *format, ...);

#endif
