/* The unknowns of a calibration, and the library's view of its sensors. */
#ifndef CTSPLINE_CLI_CALIBRATE_MODEL_H
#define CTSPLINE_CLI_CALIBRATE_MODEL_H

#include "calibrate/recording.h"
#include "core/solver.h"
#include "formats/calibration.h"

enum { GYRO = 0, ACCEL = 1 };

/** The sigmas of one measurement that a solve works with. */
typedef struct cli_weights {
  double pixel[CLI_MAX_CAMERAS];
  double imu[CLI_MAX_IMUS][2];
} cli_weights;

typedef struct cli_model {
  const cli_calibrate_settings *settings;
  cli_solver solver;
  cli_interval interval; /**< Measurements outside it play no part. */
  cts_spline *spline;    /**< T_target_imu */
  /** Each IMU's drifting biases, with a knot in the interval's middle. NULL under the preset. */
  cts_spline *biases[CLI_MAX_IMUS][2];
  cli_calibration calibration; /**< Its biases are those in the middle. */
  cli_weights weights;
  double offset_range_s; /**< How far one solve may move a time offset; 0 if they are held. */
  bool line_delay_is_free;
} cli_model;

/** The calibration starts as the rig, with gravity and biases zero. */
cli_model model_of_rig(const cli_calibrate_settings *settings, const cli_rig *rig);

/** Lays the splines over an interval. Free the model also when this fails. */
bool model_create_splines(const cli_recording *recording, cli_interval interval, cli_model *model,
                          cli_diagnostics *d);

void model_free(cli_model *model);

/** The parameter block of a bias in the interval's middle. */
double *model_bias(cli_model *model, size_t imu, int sensor);

/* Sensors whose blocks are the model's. They have no loss and no time offset: a stamp gets the
 * rig's offset before it goes to the library. */
cts_camera model_camera(cli_model *model, size_t index);
cts_imu model_imu(cli_model *model, size_t index);

/** Whether the frame lies in the interval, wherever a solve may move it. */
bool model_uses_frame(cli_model *model, size_t camera, const cli_frame *frame);

typedef struct cli_sample_range {
  size_t first;
  size_t end;
} cli_sample_range;

/** The samples of an IMU that do so. */
cli_sample_range model_samples(const cli_model *model, size_t imu, const cli_imu_file *file);

#endif
