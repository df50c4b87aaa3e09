/* Kalibr's YAML files, and the dialects of OpenVINS and EuRoC. */
#ifndef CTSPLINE_TOOLKIT_IO_RIG_KALIBR_H
#define CTSPLINE_TOOLKIT_IO_RIG_KALIBR_H

#include <stdio.h>

#include "toolkit/data/rig.h"
#include "toolkit/io/json_input.h"
#include "toolkit/io/rig/lens_fit.h"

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

extern const tk_lens_repertoire kalibr_repertoire;

/** The key under which a camera keeps a lens that Kalibr lacks, beside the fit to it. */
#define KALIBR_EXACT_LENS "exact_lens"

bool kalibr_has_cameras(tk_json root);

/** Into a zeroed rig. */
bool kalibr_read_cameras(tk_json root, tk_rig *rig, tk_diagnostics *d);

/** A chain of cameras, as Kalibr reads and writes it. */
void kalibr_write_cameras(FILE *stream, const tk_rig *rig);

/** The same without an IMU. A camera's pose on the one before is left out unless both have one. */
void kalibr_write_lenses(FILE *stream, const tk_rig *rig);

/** Says what that chain, under the name `file`, cannot hold or has had to guess. */
void kalibr_warn_of_losses(const char *file, const tk_rig *rig, tk_diagnostics *d);

/** The same chain with only the lenses that OpenVINS has. */
void openvins_write_cameras(FILE *stream, const tk_rig *rig);

/** The IMUs as Kalibr writes them and OpenVINS reads them. */
void kalibr_write_imus(FILE *stream, const tk_rig *rig);

/** The first IMU as Kalibr reads it. */
void kalibr_write_imu_input(FILE *stream, const tk_rig *rig);

#endif
