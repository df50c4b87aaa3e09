/* Calibrating cameras against IMUs from a recording of a target. docs/calibrate.md has the method.
 */
#ifndef CTSPLINE_TOOLKIT_ESTIMATION_CALIBRATION_CALIBRATION_H
#define CTSPLINE_TOOLKIT_ESTIMATION_CALIBRATION_CALIBRATION_H

#include "toolkit/estimation/calibration/extension.h"
#include "toolkit/estimation/estimator.h"

/** What is known of a lens that was found from the same recording, beyond what a solve can see. */
typedef struct tk_lens_doubt {
  uint32_t held_entries;             /**< Bit i: intrinsic i is not to be estimated again. */
  double sigmas[CTS_MAX_INTRINSICS]; /**< The least that each may be given. */
} tk_lens_doubt;

typedef struct tk_calibration_settings {
  tk_estimator_settings estimator;
  bool as_in_paper; /**< The model, weights and start of Sommer et al. 2020. */
  bool estimate_intrinsics;
  bool estimate_imu_scale;
  bool estimate_line_delay;
  bool keep_model_fixed; /**< Name what else the data ask for, but do not free it. */
  int frame_rows;        /**< cts_frame_rows */
  double gravity;        /**< Its length; 0 for EARTH_GRAVITY. */
  tk_lens_doubt lens_doubts[TK_MAX_CAMERAS];
} tk_calibration_settings;

/** The rig has just the sensors that recorded something, and each IMU with its noise densities. */
typedef struct tk_target_recording {
  tk_rig rig;
  tk_target target;
  tk_imu_series imus[TK_MAX_IMUS];
  tk_frame_series cameras[TK_MAX_CAMERAS];
} tk_target_recording;

void target_recording_free(tk_target_recording *recording);

/** Both are 0 unless the frames' times scatter by plainly more than other errors explain. */
typedef struct tk_jitter {
  double sigma_s;   /**< What the trajectory has not taken up, and so a lower bound. */
  double inflation; /**< Of the variance of a time that is found from many frames. */
} tk_jitter;

/** A camera's time offset at a frame is that in the middle, with what these add on the way. */
typedef struct tk_clock {
  int64_t *stamps; /**< As recorded. The frames' own have the drift and the step added. */
  int64_t middle_ns;
  double drift; /**< [s/s] */
  double step_s;
  size_t step_frame; /**< The first after the step. */
  tk_jitter jitter;
} tk_clock;

typedef struct tk_calibrator {
  tk_calibration_settings settings;
  tk_target_recording *recording;
  tk_estimator estimator;
  tk_sensor *imus; /**< Among the estimator's, as are the next. */
  tk_sensor *cameras;
  tk_weighting weightings[MAX_SENSORS];
  double frame_noise_px[TK_MAX_CAMERAS]; /**< The corners' sigma, were each frame's pose its own. */
  size_t saturated_samples[TK_MAX_IMUS][2];

  tk_extension extensions[MAX_EXTENSIONS];
  tk_clock clocks[TK_MAX_CAMERAS];
  /* The recording's corners have these applied. */
  double log_target_scale;
  double target_shapes[TK_MAX_CAMERAS]
                      [2]; /**< The sizes of the aspect's and the tags' extensions. */
  /** Of each sensor's position, rotation and time offset, were the model and its noise right. */
  double formal_sigmas[MAX_SENSORS][3][3];

  bool is_solved;             /**< There is a result to show, whether or not to trust. */
  tk_calibration calibration; /**< Its biases are those in the recording's middle. */
} tk_calibrator;

/** Those of a cheap MEMS IMU, for one of which nothing is known. */
extern const tk_imu_noise usual_imu_noise;

/** True if the result can be trusted; the estimator's findings say why not, and what is doubtful.
 *  It corrects the recording where that is plainly in other units, negated or numbered otherwise.
 *  Free the calibrator also when this fails. */
bool calibrate(const tk_calibration_settings *settings, tk_target_recording *recording,
               tk_calibrator *calibrator);

void calibrator_free(tk_calibrator *calibrator);

/** The number that the fit rests on, of all IMUs. */
size_t calibration_imu_samples(const tk_calibrator *calibrator);

#endif
