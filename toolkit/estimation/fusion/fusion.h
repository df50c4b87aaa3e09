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
  bool keep_model_fixed; /**< Nothing is corrected, and nothing else is estimated. */
  double wheelbase_m;    /**< Required with odometry. */
  double steering_ratio;
  double odometry_interval_s; /**< Over which one residual is the mean. By default, each sample has
                                 its own. */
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

/** Between two poses, a lasting change of their world frame. */
typedef struct tk_jump {
  size_t pose; /**< The first one after it. */
  cts_pose T_after_before;
  double distance; /**< By which it moves that pose. */
  double angle;
} tk_jump;

typedef struct tk_jumps {
  size_t count;
  tk_jump *items;
} tk_jumps;

/** The body frame is that of the IMU, or else of the poses. */
typedef struct tk_fusion {
  tk_fusion_settings settings;
  tk_fusion_recording *recording;
  /** It is taken off the recording's poses, and the trajectory lacks it too. That keeps UTM and
   * ECEF coordinates from costing digits. */
  double origin[3];
  tk_jumps jumps; /**< They too are taken out of the poses, and the trajectory lacks them. */
  double scale;   /**< The poses' positions were multiplied by it. */
  double scale_sigma;
  /* What is estimated because the data ask for it. The settings then say so too. */
  bool suspects_offset;
  bool suspects_mount;
  bool suspects_scale;
  bool frees_imu_scale[2]; /**< By GYRO and ACCEL. */
  bool is_trial;           /**< It only serves to choose the model of another fusion. */
  bool is_rough;           /**< No solve is taken to the end. */
  /* Gravity's length by the accelerometer's mean, and by the last solve that left it free. */
  double first_gravity;
  double free_gravity;
  tk_odometry_sample *odometry;
  size_t odometry_count;
  /* The median times between samples [s]. */
  double pose_period;
  double imu_period;
  double odometry_period;
  /** For poses alone, by channel: scatter that may be motion, and so was not taken for noise. */
  double unexplained_sigmas[2];
  double needed_spacing_s; /**< Of the knots, for poses alone. */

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
 *  It corrects the recording in place. Free the fusion also when this fails. */
bool fuse(const tk_fusion_settings *settings, tk_fusion_recording *recording, tk_fusion *fusion);

void fusion_free(tk_fusion *fusion);

/** Adds the origin to the trajectory, which then no longer lies beside the recording's poses. */
void fusion_restore_origin(tk_fusion *fusion);

/** After that, the state in the world frame that the poses have at the time. False off the spline.
 */
bool fusion_state_at(const tk_fusion *fusion, int64_t t_ns, cts_state *state);

/** After that too, puts the jumps into the spline itself, where each takes some segments. */
void fusion_restore_jumps(tk_fusion *fusion);

/** Before the origin is restored: six sigmas for each time, of the position along the world's axes
 *  and of the rotation about the body's. They are infinite where the data leave the pose open. */
bool fusion_pose_sigmas(tk_fusion *fusion, const int64_t *t_ns, size_t count, double *sigmas);

/** Whether the step that ends at a pose is a gap to speak of. */
bool pose_ends_gap(const tk_fusion *fusion, size_t index);

/** Whether it lies on the Earth's surface, and unlike a position in UTM has a large z. */
bool position_is_ecef(const double position[3]);

/** In position, rotation or both. */
bool pose_is_outlier(const tk_fusion *fusion, size_t index);

size_t fusion_count_pose_outliers(const tk_fusion *fusion);

/** The mean over the recording, for GYRO or ACCEL. */
void fusion_mean_bias(const tk_fusion *fusion, int channel, double mean[3]);

/** Roll, pitch and yaw of the body in the vehicle's frame, once its axes are renamed to those that
 *  point most nearly forward, left and up. A positive pitch is nose down. */
void vehicle_mount_angles(const double q_body_vehicle[4], double angles[3]);

#endif
