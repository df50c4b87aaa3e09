#include "experiments/attitude/imu/score.h"

#include <math.h>
#include <string.h>

/* The error in the world frame, as a turn about the vertical and a tilt [rad]. */
static bool split_error(const double estimate[4], const double reference[4], double *heading,
                        double *inclination) {
  double q[4];
  quaternion_invert(reference, q);
  quaternion_multiply(estimate, q, q);
  *heading = 2 * atan2(q[2], q[3]);
  *inclination = 2 * atan2(hypot(q[0], q[1]), hypot(q[2], q[3]));
  return !isnan(*inclination);
}

attitude_errors score_attitudes(double (*estimates)[4], double (*references)[4], size_t count,
                                bool align) {
  double heading, inclination, sine = 0, cosine = 0;
  for (size_t i = 0; align && i < count; i++) {
    if (!split_error(estimates[i], references[i], &heading, &inclination)) continue;
    sine += sin(heading);
    cosine += cos(heading);
  }
  const double mean_heading = atan2(sine, cosine);
  attitude_errors squares = {0};
  double scored = 0;
  for (size_t i = 0; i < count; i++) {
    if (!split_error(estimates[i], references[i], &heading, &inclination)) continue;
    heading = remainder(heading - mean_heading, 2 * M_PI);
    squares.total += pow(2 * acos(cos(heading / 2) * cos(inclination / 2)), 2);
    squares.heading += heading * heading;
    squares.inclination += inclination * inclination;
    scored++;
  }
  return (attitude_errors){DEGREES_PER_RADIAN * sqrt(squares.total / scored),
                           DEGREES_PER_RADIAN * sqrt(squares.heading / scored),
                           DEGREES_PER_RADIAN * sqrt(squares.inclination / scored)};
}

void compass_attitudes(const imu_reading *readings, size_t count, double (*attitudes)[4]) {
  for (size_t i = 0; i < count; i++) {
    double east[3], north[3], up[3];
    memcpy(up, readings[i].accel, sizeof up);
    vector_cross(readings[i].field, up, east);
    if (!(normalize(up, 3) > 0 && normalize(east, 3) > 0)) {
      for (int k = 0; k < 4; k++) attitudes[i][k] = NAN;
      continue;
    }
    vector_cross(up, east, north);
    quaternion_from_axes(east, north, up, attitudes[i]);
    quaternion_invert(attitudes[i], attitudes[i]);
  }
}
