/* The samples of every sensor, and their costs, behind one interface. */
#ifndef CTSPLINE_CLI_FUSE_MEASUREMENTS_H
#define CTSPLINE_CLI_FUSE_MEASUREMENTS_H

#include "cli/fuse/model.h"

typedef enum fuse_sensor {
  SENSOR_POSE,
  SENSOR_GYRO,
  SENSOR_ACCEL,
  SENSOR_ODOMETRY,
  SENSOR_COUNT
} fuse_sensor;

enum { MAX_SENSOR_ROWS = 6 };

extern const int sensor_rows[SENSOR_COUNT];

typedef struct fuse_channel_info {
  const char *key; /**< In JSON, and with dashes in its option. */
  const char *label;
  const char *unit;
  fuse_sensor sensor;
  int first_row; /**< Among that sensor's. */
  int rows;
} fuse_channel_info;

extern const fuse_channel_info channel_infos[CHANNEL_COUNT];

/** The model's sensors as the library takes them. They point into the model. */
typedef struct fuse_sensors {
  const fuse_recording *recording;
  const fuse_model *model;
  fuse_span reach; /**< The times that have costs; at first, all of the spline. */
  cts_pose_sensor pose;
  cts_imu imu;
  cts_vehicle vehicle;
} fuse_sensors;

fuse_sensors sensors_of(const fuse_recording *recording, fuse_model *model);

/** The odometry has none until the vehicle's frame is started. */
size_t sample_count(const fuse_sensors *sensors, fuse_sensor sensor);

/** A sample's time on the spline. False if it has no cost, being out of reach. */
bool sample_time(const fuse_sensors *sensors, fuse_sensor sensor, size_t index, int64_t *t_ns);

cts_status sample_cost(const fuse_sensors *sensors, fuse_sensor sensor, size_t index,
                       cts_cost **cost, cts_error *error);

#endif
