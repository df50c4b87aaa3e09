/* Kalibr's YAML files, and the dialects of OpenVINS and EuRoC. */
#ifndef CTSPLINE_TOOLKIT_IO_RIG_KALIBR_H
#define CTSPLINE_TOOLKIT_IO_RIG_KALIBR_H

#include <stdio.h>

#include "toolkit/data/rig.h"
#include "toolkit/io/json_input.h"

/** How Kalibr names a model. Its intrinsics are `leading` of the model's own, then fu fv cu cv;
 *  the distortion coefficients are the rest. */
typedef struct tk_kalibr_model {
  const char *projection;
  const char *distortion;
  const char *other_names; /**< Of the distortion, with spaces between. */
  int leading;
} tk_kalibr_model;

/** By cts_camera_model. */
extern const tk_kalibr_model kalibr_models[];

bool kalibr_has_cameras(tk_json root);

/** Into a zeroed rig. */
bool kalibr_read_cameras(tk_json root, tk_rig *rig, tk_diagnostics *d);

/** camchain-imucam.yaml */
void kalibr_write_cameras(FILE *stream, const tk_rig *rig);

/** imu.yaml */
void kalibr_write_imus(FILE *stream, const tk_rig *rig);

#endif
