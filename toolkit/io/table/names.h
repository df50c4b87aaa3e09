/* What a column's heading means, by one rule for all programs. A heading is cut into words. One
 * word names the subject, such as "position", and another the axis. The words that are left name
 * the owner, such as a topic or a rigid body. docs/formats.md lists the words. */
#ifndef CTSPLINE_TOOLKIT_IO_TABLE_NAMES_H
#define CTSPLINE_TOOLKIT_IO_TABLE_NAMES_H

#include "toolkit/io/table/units.h"

typedef enum tk_subject {
  SUBJECT_UNKNOWN = 0,
  SUBJECT_STAMP,
  SUBJECT_BARE_AXIS, /**< "x", of whatever the file is about. */
  SUBJECT_POSITION,
  SUBJECT_ROTATION, /**< A quaternion if it has four components. */
  SUBJECT_ROTATION_VECTOR,
  SUBJECT_EULER_ANGLE, /**< Roll, pitch and yaw are the components 0, 1 and 2. */
  SUBJECT_MATRIX,      /**< The component is 10 * row + column. */
  SUBJECT_GYRO,
  SUBJECT_ACCEL,
  SUBJECT_OTHER /**< Known, and of no use: a velocity, a bias, a covariance. */
} tk_subject;

/** Where several columns name a stamp, the first of these wins. */
typedef enum tk_stamp_rank {
  STAMP_OF_HEADER = 0, /**< A ROS message's own: when it was measured. */
  STAMP_OF_SAMPLE,     /**< The same in other logs. */
  STAMP_PLAIN,
  STAMP_OF_OWNER,   /**< "imu_time" beside "imu_ax". */
  STAMP_OF_ARRIVAL, /**< When a recorder received the message. */
  STAMP_OF_ANOTHER, /**< "gps_time" */
  STAMP_VAGUE       /**< "seconds_elapsed" */
} tk_stamp_rank;

enum { AXIS_W = 3, NO_COMPONENT = -1, OWNER_SIZE = 96 };

typedef struct tk_meaning {
  tk_subject subject;
  int component;          /**< 0 to 3 for x, y, z and w; or the number, as it is written. */
  bool numbered;          /**< The component is a number. */
  int rank;               /**< Of columns that compete, the lowest wins. */
  const char *word;       /**< The entry of the table of names that gave the subject, or NULL. */
  char owner[OWNER_SIZE]; /**< In lower case, without punctuation. */
} tk_meaning;

/** `above` holds `above_count` cells that stand over the heading, from the top down, and say what
 *  a bare axis is of. Gives the heading a unit that is one of its words, as in "TimeUS". */
void heading_interpret(tk_heading *heading, const tk_slice *above, int above_count,
                       tk_meaning *meaning);

/** Whether one of a heading's words is among `words`, which have spaces between them. */
bool heading_has_word(const tk_heading *heading, const char *words);

#endif
