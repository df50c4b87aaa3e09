/* A simulator of camera-IMU rigs that shares no mathematics with the estimator: it has rotation
 * matrices, motion in closed form, and its own lens formulas and random numbers.
 *
 * A seed gives a description, which holds every choice and may be changed. A description gives a
 * recording. Units are metres, seconds and radians, and times count from the first IMU sample. */
#ifndef CTSPLINE_TESTS_SWEEP_RIG_H
#define CTSPLINE_TESTS_SWEEP_RIG_H

#include "tests/sweep/geometry.h"
#include "toolkit/data/rig.h"
#include "toolkit/data/series.h"

enum { SWEEP_MAX_CAMERAS = 2, SWEEP_MAX_SPELLS = 2, SWEEP_WAVES = 5, SWEEP_TEXT_SIZE = 512 };

typedef struct sweep_lens {
  cts_camera_model model;
  double intrinsics[CTS_MAX_INTRINSICS];
  int width;
  int height;
} sweep_lens;

typedef struct sweep_interval {
  double start_s;
  double length_s;
} sweep_interval;

typedef struct sweep_camera {
  sweep_lens lens;
  sweep_transform T_rig_cam;
  double rate_hz;
  double first_frame_s;
  double time_offset_s; /**< t_imu = t_cam + offset, before any drift or step. */
  double line_delay_s;  /**< Of a rolling shutter that the user states. */
  double noise_px;      /**< The sigma of each coordinate. */
  double outlier_share; /**< Of the corners. */
  double dropped_share; /**< Of the frames. */
  sweep_interval out_of_sight[SWEEP_MAX_SPELLS];
} sweep_camera;

typedef struct sweep_imu {
  sweep_transform T_rig_imu;
  tk_imu_noise noise;
  double rate_error;      /**< The share by which it samples faster than its nominal rate. */
  sweep_vector gyro_bias; /**< At the start. */
  sweep_vector accel_bias;
} sweep_imu;

/** As the user describes it. An AprilGrid is numbered by row; its tags are seen one by one, and a
 *  checkerboard whole or not at all. */
typedef struct sweep_board {
  bool is_aprilgrid;
  int columns; /**< Of tags, or of inner corners. */
  int rows;
  double cell_m;      /**< The side of a tag or a square. */
  double tag_spacing; /**< The gap between tags, as a share of their side. */
  double lean;        /**< 0 on a wall, pi / 2 on the floor. */
} sweep_board;

/** The rig's frame has a camera's axes. It swings about the board's centre at a varying distance,
 *  facing it; from there it turns away, and rolls about its line of sight. */
typedef enum sweep_freedom {
  SWEEP_SWING_X,
  SWEEP_SWING_Y,
  SWEEP_TURN_X,
  SWEEP_TURN_Y,
  SWEEP_ROLL,
  SWEEP_DISTANCE,
  SWEEP_FREEDOMS
} sweep_freedom;

typedef struct sweep_wave {
  double amplitude;
  double frequency_hz;
  double phase;
} sweep_wave;

/** Each freedom is its mean plus a sum of sines, which fade in after any rest. */
typedef struct sweep_motion {
  double mean[SWEEP_FREEDOMS];
  sweep_wave waves[SWEEP_FREEDOMS][SWEEP_WAVES];
  double rest_s;
} sweep_motion;

/** Each with the meaning of its size. A flaw of a camera is one of every camera. */
typedef enum sweep_flaw {
  SWEEP_GYRO_SCALE,       /**< The largest entry of the scale matrix less the identity. */
  SWEEP_ACCEL_SCALE,      /**< The same. */
  SWEEP_ROLLING_SHUTTER,  /**< The time from the first row to the last, beyond what is stated. */
  SWEEP_FOCAL_LENGTH,     /**< Stated over true, less 1. */
  SWEEP_PRINCIPAL_POINT,  /**< Its error, as a share of the image's width. */
  SWEEP_DISTORTION,       /**< The share by which the stated lens misplaces the image's side. */
  SWEEP_TARGET_SIZE,      /**< True over stated, less 1. */
  SWEEP_CLOCK_DRIFT,      /**< The rate at which the time offset grows [s/s]. */
  SWEEP_CLOCK_STEP,       /**< What the time offset gains at `step_s`. */
  SWEEP_CAMERA_JITTER,    /**< The sigma of a stamp. */
  SWEEP_IMU_JITTER,       /**< The sigma of a stamp, in periods; under 0.28, to keep their order. */
  SWEEP_GYRO_SATURATION,  /**< The share of the samples that are clipped. */
  SWEEP_ACCEL_SATURATION, /**< The same, or fewer: the range is never under 1 g. */
  SWEEP_BOARD_FLIPS,      /**< The share of a checkerboard's frames numbered from the other end. */
  SWEEP_NOISE_UNDERSTATED, /**< True over stated densities. */
  SWEEP_LOW_PASS,          /**< The time constant of a filter on the IMU's noise. */
  SWEEP_VIBRATION,         /**< Its amplitude [m/s^2]. It shakes the IMU and not the cameras. */
  SWEEP_LASTING_ERRORS,    /**< Corner errors that persist: their sigma over the white noise's. */
  SWEEP_FAST_BIAS_WALK,    /**< True over stated walks. */
  SWEEP_FLAWS
} sweep_flaw;

/** What there is to a flaw besides its size. Drawn for every rig, so that any flaw can be set. */
typedef struct sweep_flaw_shapes {
  double gyro_scale[9]; /**< Times the size, plus the identity, it is the scale matrix. */
  double accel_scale[6];
  double principal_point_bearing;
  double step_s;
  int flip_run; /**< Frames that are flipped together. */
  double vibration_hz;
  double lasting_error_s; /**< Their time constant. */
} sweep_flaw_shapes;

typedef struct sweep_description {
  uint64_t seed; /**< Of the noise too. */
  double duration_s;
  int camera_count;
  sweep_camera cameras[SWEEP_MAX_CAMERAS];
  sweep_imu imu;
  sweep_board board;
  sweep_motion motion;
  double flaws[SWEEP_FLAWS]; /**< Their sizes; 0 for one that the rig does not have. */
  sweep_flaw_shapes shapes;
} sweep_description;

typedef struct sweep_truth {
  /** With extrinsics, true intrinsics, line delays, scales and noise. Time offsets and biases are
   *  those at the recording's middle. */
  tk_rig rig;
  double gravity[3];   /**< In the target's frame, pointing down. */
  double target_scale; /**< True over stated size. */
  size_t clipped_gyro_samples;
  size_t clipped_accel_samples;
  size_t flipped_frames; /**< Of all cameras. */
  size_t outliers;
} sweep_truth;

typedef struct sweep_recording {
  tk_imu_series imu;
  tk_frame_series frames[SWEEP_MAX_CAMERAS];
  tk_target target; /**< As the user describes it. */
  tk_rig rig;       /**< Likewise: intrinsics and noise, but no extrinsics or time offsets. */
  sweep_truth truth;
} sweep_recording;

/** About half of the seeds give a sound rig. The others have one flaw, or sometimes two. */
sweep_description sweep_draw(uint64_t seed);

bool sweep_is_sound(const sweep_description *description);

const char *sweep_flaw_name(sweep_flaw flaw);

/** One line, without its end. */
void sweep_describe(const sweep_description *description, char text[SWEEP_TEXT_SIZE]);

/** False, with nothing to free, when out of memory or if a camera never sees the board. */
bool sweep_simulate(const sweep_description *description, sweep_recording *recording);

void sweep_recording_free(sweep_recording *recording);

#endif
