#include "toolkit/io/sensors/attitudes.h"

#include <math.h>

#include "toolkit/base/seconds.h"
#include "toolkit/math/geometry.h"

/* An estimator starts at the identity, or its first step from it. In the other order that is a
 * half turn, which a measured attitude hardly ever is to within this angle. */
#define MAX_START_ANGLE_RAD 0.01

/* Vehicles and hands turn about the vertical and stay upright. In the other order, that is a body
 * that rolls over while its x axis stands still. These are means of sin^2(tilt / 2). */
#define MAX_UPRIGHT_TILT 0.05 /* 26 degrees */
#define MIN_TILT_RANGE 0.3

/* Beyond a whole turn, with room for rounding, an angle is in degrees or has been unwrapped. */
#define WHOLE_TURN_RAD 6.3
/* Nothing that is tracked turns once a second for a tenth of the time. */
#define MAX_USUAL_RATE_RAD_S 6.3
#define MAX_FAST_SHARE 0.1

typedef struct tilt_statistics {
  double sum;
  double min;
  double max;
} tilt_statistics;

static const char *order_text(tk_quaternion_order order) {
  return order == ORDER_XYZW ? "x y z w" : "w x y z";
}

static tk_quaternion_order order_of_identity(const double q[4]) {
  const double limit = cos(MAX_START_ANGLE_RAD / 2);
  if (fabs(q[3]) > limit) return ORDER_XYZW;
  return fabs(q[0]) > limit ? ORDER_WXYZ : ORDER_UNKNOWN;
}

/* ORDER_UNKNOWN if the values favour neither, or one thing speaks for each. */
static tk_quaternion_order order_by_values(const tk_readings *readings, const char **reason) {
  tk_quaternion_order by_start = ORDER_UNKNOWN;
  tilt_statistics tilts[2] = {{0, 1, 0}, {0, 1, 0}}; /* With x in the first place, or the second. */
  double count = 0;
  for (size_t i = 0; i < readings->count; i++) {
    double q[4];
    memcpy(q, readings_at(readings, i)->values + POSITION_SIZE, sizeof q);
    if (!(normalize(q, 4) > 0)) continue;
    if (count++ == 0) by_start = order_of_identity(q);
    for (int x = 0; x < 2; x++) {
      const double tilt = q[x] * q[x] + q[x + 1] * q[x + 1];
      tilts[x] = (tilt_statistics){tilts[x].sum + tilt, fmin(tilts[x].min, tilt),
                                   fmax(tilts[x].max, tilt)};
    }
  }
  *reason = "the first attitude is then the identity";
  for (int x = 0; x < 2; x++) {
    const tilt_statistics *other = &tilts[1 - x];
    const bool is_upright = tilts[x].sum < MAX_UPRIGHT_TILT * count;
    if (!is_upright || other->sum < MAX_UPRIGHT_TILT * count ||
        other->max - other->min < MIN_TILT_RANGE)
      continue;
    const tk_quaternion_order by_tilt = x ? ORDER_WXYZ : ORDER_XYZW;
    *reason = "the body then turns and stays upright";
    return by_start == ORDER_UNKNOWN || by_start == by_tilt ? by_tilt : ORDER_UNKNOWN;
  }
  return by_start;
}

bool settle_quaternion_order(const char *path, const tk_readings *readings,
                             tk_pose_columns *columns, tk_diagnostics *d) {
  if (columns->basis == ORDER_IS_NAMED) return true;
  const char *reason = NULL;
  const tk_quaternion_order shown = order_by_values(readings, &reason);
  if (shown != ORDER_UNKNOWN && columns->basis == ORDER_IS_USUAL && shown != columns->order) {
    columns->order = shown;
    pose_columns_note(columns, "the quaternion as %s since %s", order_text(shown), reason);
    return true;
  }
  if (columns->order == ORDER_UNKNOWN) {
    const int *places = columns->places.values + POSITION_SIZE;
    return FAIL_INPUT(d,
                      "%s: the quaternion in columns %d to %d could be x y z w or w x y z; name "
                      "them in a header or with --columns, as in 't,x,y,z,qw,qx,qy,qz'",
                      path, places[0] + 1, places[3] + 1);
  }
  const bool is_doubtful = shown != ORDER_UNKNOWN && shown != columns->order;
  if (columns->basis == ORDER_IS_USUAL || columns->guess[0] || is_doubtful) {
    pose_columns_note(columns, "the quaternion in %s order, %s", columns->order_source,
                      order_text(columns->order));
  }
  if (is_doubtful) pose_columns_note(columns, "though it may be %s: %s", order_text(shown), reason);
  return true;
}

static double largest_angle(const tk_reading *reading) {
  const double *angles = reading->values + POSITION_SIZE;
  return fmax(fabs(angles[0]), fmax(fabs(angles[1]), fabs(angles[2])));
}

/* Whether angles that pass a whole turn can be radians that were unwrapped. */
static bool may_be_unwrapped(const tk_readings *readings) {
  double fast_steps = 0;
  for (size_t i = 0; i < readings->count; i++) {
    const tk_reading *reading = readings_at(readings, i);
    const double *angles = reading->values + POSITION_SIZE;
    if (fabs(angles[1]) > WHOLE_TURN_RAD) return false;
    if (i == 0) continue;
    const tk_reading *before = readings_at(readings, i - 1);
    const double step = vector_distance(angles, before->values + POSITION_SIZE);
    if (step > 2 * WHOLE_TURN_RAD) return false;
    fast_steps += step > MAX_USUAL_RATE_RAD_S * to_seconds(reading->t_ns - before->t_ns);
  }
  return !(largest_angle(readings_at(readings, 0)) > WHOLE_TURN_RAD) &&
         fast_steps <= MAX_FAST_SHARE * (double)readings->count;
}

bool settle_angle_unit(const char *path, tk_readings *readings, tk_pose_columns *columns,
                       tk_diagnostics *d) {
  double largest = 0;
  for (size_t i = 0; i < readings->count; i++) {
    largest = fmax(largest, largest_angle(readings_at(readings, i)));
  }
  const bool is_degrees = largest > WHOLE_TURN_RAD;
  if (is_degrees && may_be_unwrapped(readings)) {
    return FAIL_INPUT(d,
                      "%s: the angles reach %.4g, and could be degrees or unwrapped radians; name "
                      "their unit in the header or with --columns, as in 'yaw[deg]'",
                      path, largest);
  }
  for (size_t i = 0; is_degrees && i < readings->count; i++) {
    double *angles = readings_at(readings, i)->values + POSITION_SIZE;
    for (int k = 0; k < 3; k++) angles[k] /= DEGREES_PER_RADIAN;
  }
  pose_columns_note(columns, "the angles in %s since they reach %.3g",
                    is_degrees ? "degrees" : "radians", largest);
  return true;
}
