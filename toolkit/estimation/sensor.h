/* A sensor as the estimator sees it: stamped samples, the constants of its model, and its channels.
 * Its type, one for each file of sensors/, turns a sample into a cost. */
#ifndef CTSPLINE_TOOLKIT_ESTIMATION_SENSOR_H
#define CTSPLINE_TOOLKIT_ESTIMATION_SENSOR_H

#include "toolkit/data/rig.h"
#include "toolkit/data/series.h"
#include "toolkit/data/stamps.h"
#include "toolkit/estimation/finding.h"

/* The channels of an IMU, in order. */
enum { GYRO = 0, ACCEL = 1, MAX_CHANNELS = 4 };

typedef struct tk_sensor tk_sensor;

typedef struct tk_sensor_type {
  /** Whether each channel of a sample is a cost of its own, rather than some rows of one cost. */
  bool has_cost_per_channel;

  /** Fills in `described` from the parameters, the sigmas and `offset`. */
  void (*describe)(tk_sensor *sensor, double gravity[3]);

  cts_status (*make_cost)(const tk_sensor *sensor, int channel, size_t sample,
                          const cts_spline *trajectory, int64_t t_ns, cts_cost **cost,
                          cts_error *error);

  /** The number of readings before a sample, which may be the one past the last. NULL unless a
   * sample has many, as a frame has corners. */
  size_t (*first_reading)(const tk_sensor *sensor, size_t sample);

  /** How far from the sample's time a reading can lie [s]; infinite if it is not to be used. NULL
   * if all lie at that time. */
  double (*readout_s)(const tk_sensor *sensor, size_t sample);
} tk_sensor_type;

struct tk_sensor {
  const tk_sensor_type *type;
  tk_source source;
  tk_stamps stamps;
  int64_t known_offset_ns; /**< A sample's time is its stamp, this and PARAMETER_TIME_OFFSET. */
  double offset_reach_s;   /**< How far one solve may move that parameter. */
  tk_parameter parameters[PARAMETER_COUNT];
  int channel_count;
  tk_channel channels[MAX_CHANNELS];
  cts_loss loss;

  /* An IMU's biases drift along these splines. Without them, the biases are parameters. */
  cts_spline *biases[2];
  double bias_walks[2];
  double first_bias_sigmas[2]; /**< Of a prior about zero; 0 for none. */
  double
      saturation_limits[2]; /**< A reading that reaches it on some axis is left out; 0 for none. */

  cts_frame_rows frame_rows; /**< A camera's. */

  /** Unless 0, a vehicle has one cost for so many steps between samples, which is the first one's.
   */
  size_t interval_steps;

  /* The library's view of the sensor in the current problem. It points into the above. */
  cts_time_offset offset;
  int64_t described_offset_ns; /**< What a stamp gets before it goes to the library. */
  union {
    cts_imu imu;
    cts_camera camera;
    cts_pose_sensor poses;
    cts_vehicle vehicle;
  } described;
};

/** A speed reading, with the steering at its time. */
typedef struct tk_odometry_sample {
  int64_t t_ns;
  cts_odometry reading;
} tk_odometry_sample;

/* Each leaves the channels' sigmas and weightings to the caller, and estimates nothing yet. The
 * samples must outlive the sensor. */
tk_sensor imu_sensor(const tk_imu_series *series, size_t index, const tk_imu_model *model);
tk_sensor camera_sensor(const tk_frame_series *series, size_t index, const tk_camera *camera);
tk_sensor pose_sensor(const tk_pose_series *series);
tk_sensor vehicle_sensor(const tk_odometry_sample *samples, size_t count, double wheelbase_m,
                         double steering_ratio);

/** Under this, corners are exact but for the rounding of their file. */
#define MIN_PIXEL_SIGMA 0.01

/** Has the corners' sigma follow their errors, by a weighting that it writes and points to. */
void camera_measure_noise(tk_sensor *sensor, const tk_camera *camera, tk_weighting *weighting);

/** Makes its residual the mean over each run of so many steps, as in eq. 17 of Hu et al. 2021. */
void vehicle_use_intervals(tk_sensor *vehicle, size_t steps);

/** Gives an IMU biases that are linear between knots, and start at the constant ones. */
bool imu_create_biases(tk_sensor *imu, tk_span span, int64_t spacing_ns, cts_isa isa,
                       cts_error *error);

/** False for any other sensor. */
bool imu_is_saturated(const tk_sensor *imu, int channel, size_t sample);

void sensor_free(tk_sensor *sensor);

/** Prepares it for a problem about its present values. */
void sensor_describe(tk_sensor *sensor, double gravity[3], bool offset_may_move);

/** Starts T_body_sensor. */
void sensor_start_mount(tk_sensor *sensor, const cts_pose *T_body_sensor);

cts_pose sensor_mount(const tk_sensor *sensor);
cts_pose_blocks sensor_mount_blocks(tk_sensor *sensor);

/** What is added to a stamp to give its time on the trajectory. */
static inline int64_t sensor_offset_ns(const tk_sensor *sensor) {
  return sensor->known_offset_ns + to_ns(sensor->parameters[PARAMETER_TIME_OFFSET].values[0]);
}

static inline int64_t sensor_time(const tk_sensor *sensor, size_t sample) {
  return stamps_at(sensor->stamps, sample) + sensor_offset_ns(sensor);
}

/** The first sample at or after a time on the trajectory. */
static inline size_t sensor_seek(const tk_sensor *sensor, int64_t t_ns) {
  return stamps_seek(sensor->stamps, t_ns - sensor_offset_ns(sensor));
}

static inline size_t sensor_first_reading(const tk_sensor *sensor, size_t sample) {
  return sensor->type->first_reading ? sensor->type->first_reading(sensor, sample) : sample;
}

/** The number of samples that its fit rests on; 0 for NULL. */
size_t sensor_used_samples(const tk_sensor *sensor);

#endif
