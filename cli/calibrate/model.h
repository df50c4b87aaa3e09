/* The unknowns of a calibration, and the library's view of its sensors. */
#ifndef CTSPLINE_CLI_CALIBRATE_MODEL_H
#define CTSPLINE_CLI_CALIBRATE_MODEL_H

#include "cli/calibrate/recording.h"
#include "cli/core/solver.h"
#include "toolkit/io/rig/calibration.h"

enum { GYRO = 0, ACCEL = 1 };

/** The sigmas of one measurement that a solve works with. */
typedef struct tk_weights {
  double pixel[TK_MAX_CAMERAS];
  double imu[TK_MAX_IMUS][2];
} tk_weights;

typedef struct tk_model {
  const cli_calibrate_settings *settings;
  tk_solver solver;
  tk_interval interval; /**< Measurements outside it play no part. */
  cts_spline *spline;   /**< T_target_imu */
  /** Each IMU's drifting biases, with a knot in the interval's middle. NULL under the preset. */
  cts_spline *biases[TK_MAX_IMUS][2];
  tk_calibration calibration; /**< Its biases are those in the middle. */
  tk_weights weights;
  double offset_range_s; /**< How far one solve may move a time offset; 0 if they are held. */
  bool line_delay_is_free;
} tk_model;

/** The calibration starts as the rig, with gravity and biases zero. */
tk_model model_of_rig(const cli_calibrate_settings *settings, const tk_rig *rig);

/** Lays the splines over an interval. Free the model also when this fails. */
bool model_create_splines(const tk_recording *recording, tk_interval interval, tk_model *model,
                          tk_diagnostics *d);

void model_free(tk_model *model);

/** The parameter block of a bias in the interval's middle. */
double *model_bias(tk_model *model, size_t imu, int sensor);

/* Sensors whose blocks are the model's. They have no loss and no time offset: a stamp gets the
 * rig's offset before it goes to the library. */
cts_camera model_camera(tk_model *model, size_t index);
cts_imu model_imu(tk_model *model, size_t index);

/** Whether the frame lies in the interval, wherever a solve may move it. */
bool model_uses_frame(tk_model *model, size_t camera, const tk_frame *frame);

typedef struct tk_sample_range {
  size_t first;
  size_t end;
} tk_sample_range;

/** The samples of an IMU that do so. */
tk_sample_range model_samples(const tk_model *model, size_t imu, const tk_imu_series *file);

#endif
