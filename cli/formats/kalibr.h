/* Kalibr's YAML files, and the dialects of OpenVINS and EuRoC. */
#ifndef CTSPLINE_CLI_FORMATS_KALIBR_H
#define CTSPLINE_CLI_FORMATS_KALIBR_H

#include <stdio.h>

#include "formats/json_input.h"
#include "formats/rig.h"

/** How Kalibr names a model. Its intrinsics are `leading` of the model's own, then fu fv cu cv;
 *  the distortion coefficients are the rest. */
typedef struct cli_kalibr_model {
  const char *projection;
  const char *distortion;
  const char *other_names; /**< Of the distortion, with spaces between. */
  int leading;
} cli_kalibr_model;

/** By cts_camera_model. */
extern const cli_kalibr_model kalibr_models[];

bool kalibr_has_cameras(cli_json root);

/** Into a zeroed rig. */
bool kalibr_read_cameras(cli_json root, cli_rig *rig, cli_diagnostics *d);

/** camchain-imucam.yaml */
void kalibr_write_cameras(FILE *stream, const cli_rig *rig);

/** imu.yaml */
void kalibr_write_imus(FILE *stream, const cli_rig *rig);

#endif
