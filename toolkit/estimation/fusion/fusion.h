/* Joining poses, an IMU and a vehicle's odometry into one trajectory. docs/fuse.md has the method.
 */
#ifndef CTSPLINE_TOOLKIT_ESTIMATION_FUSION_FUSION_H
#define CTSPLINE_TOOLKIT_ESTIMATION_FUSION_FUSION_H

#include "toolkit/estimation/estimator.h"

/** How far beyond the poses the other sensors may carry the trajectory, to a time that is wanted.
 */
#define MAX_DEAD_RECKONING_S 10.0

/** A number that is 0 has its default. */
typedef struct tk_fusion_settings {
  tk_estimator_settings estimator;
  bool estimate_extrinsic;
  bool estimate_time_offset;
  double wheelbase_m; /**< Required with odometry. */
  double steering_ratio;
  double sigmas[CHANNEL_KIND_COUNT];
  double bias_walks[2];
  double linear_motion;
  double angular_motion;
  double window_s;
} tk_fusion_settings;

/** What is not given is zeroed. */
typedef struct tk_fusion_recording {
  tk_pose_series poses;
  tk_imu_series imu;
  tk_imu_noise imu_noise;
  tk_scalar_series speed;
  tk_scalar_series steering;
  tk_times wanted; /**< Where the trajectory is to answer. */
} tk_fusion_recording;

void fusion_recording_free(tk_fusion_recording *recording);

/** The body frame is that of the IMU, or else of the poses. */
typedef struct tk_fusion {
  tk_fusion_settings settings;
  tk_fusion_recording *recording;
  /** It is taken off the recording's poses, and the trajectory lacks it too. That keeps UTM and
   * ECEF coordinates from costing digits. */
  double origin[3];
  tk_odometry_sample *odometry;
  size_t odometry_count;
  /* The median times between samples [s]. */
  double pose_period;
  double imu_period;
  double odometry_period;

  tk_estimator estimator;
  tk_sensor *poses; /**< Among the estimator's. The next two are NULL where there is none. */
  tk_sensor *imu;
  tk_sensor *vehicle;
  tk_span span;    /**< Where it answers. The trajectory may reach a little further. */
  double window_s; /**< A longer span is solved in parts. */

  bool is_solved; /**< There is a result to show, whether or not to trust. */
  int solves;
  int windows; /**< In each solve; 1 if the recording is solved at once. */
} tk_fusion;

/** True if the result can be trusted; the estimator's findings say why not, and what is doubtful.
 *  Free the fusion also when this fails. */
bool fuse(const tk_fusion_settings *settings, tk_fusion_recording *recording, tk_fusion *fusion);

void fusion_free(tk_fusion *fusion);

/** Adds the origin to the trajectory, which then no longer lies beside the recording's poses. */
void fusion_restore_origin(tk_fusion *fusion);

/** In position, rotation or both. */
static inline bool pose_is_outlier(const tk_fusion *fusion, size_t index) {
  return channel_is_outlier(&fusion->poses->channels[CHANNEL_POSITION], index) ||
         channel_is_outlier(&fusion->poses->channels[CHANNEL_ROTATION], index);
}

size_t fusion_count_pose_outliers(const tk_fusion *fusion);

/** The mean over the recording, for GYRO or ACCEL. */
void fusion_mean_bias(const tk_fusion *fusion, int channel, double mean[3]);

/** Roll, pitch and yaw of the body in the vehicle's frame, once its axes are renamed to those that
 *  point most nearly forward, left and up. A positive pitch is nose down. */
void vehicle_mount_angles(const double q_body_vehicle[4], double angles[3]);

#endif
