/* A probe solves the calibration once more, about its result, with every extension of the model
 * free at once. The frames enter as linear measurements, which makes that cheap. From the joint
 * Gaussian that it gives, the result of any smaller model follows by conditioning.
 *
 * It also frees some controls, whose true value is zero: slow wobbles of the cameras' position,
 * rotation and time. By how many sigmas those miss zero tells how far to trust all sigmas. */
#ifndef CTSPLINE_TOOLKIT_ESTIMATION_CALIBRATION_PROBE_H
#define CTSPLINE_TOOLKIT_ESTIMATION_CALIBRATION_PROBE_H

#include "toolkit/estimation/calibration/calibration.h"
#include "toolkit/estimation/calibration/linear_frame.h"

/* What an unknown belongs to, if not to an extension, whose index it then has. One that is
 * requested is free by the settings, and else would be an extension's. */
enum { ALWAYS_FREE = -1, REQUESTED = -2, CONTROL = -3, ALWAYS_HELD = -4 };

enum { MAX_UNKNOWNS_OF_PROBE = 360 };

typedef struct tk_unknown {
  int extension;
  /** Of a mount or a control: PARAMETER_POSITION, _ROTATION or _TIME_OFFSET. Else PARAMETER_COUNT.
   */
  tk_parameter_id part;
  double *value; /**< In the model. NULL if a change is for the next solve to find. */
  double *sigma; /**< Where that is reported, or NULL. */
  double origin; /**< The value that the mean counts from. For an extension's, that as described. */
} tk_unknown;

typedef struct tk_probe {
  int count;
  tk_unknown *unknowns;
  double *mean;
  double *covariance; /**< NULL if the recording leaves an unknown undetermined. */
  /** The RMS of the steps of each IMU's biases, over what their walks allow. */
  double walk_ratios[TK_MAX_IMUS][2];
} tk_probe;

/** Takes a list of frames for each camera, and leaves the model as it was. Free the probe also when
 *  this fails. */
bool probe_run(tk_calibrator *c, const tk_linear_frames *frames, tk_probe *probe);

void probe_free(tk_probe *probe);

#endif
