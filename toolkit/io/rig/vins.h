/* The configurations of VINS-Mono and VINS-Fusion, and the camera files of CamOdoCal. */
#ifndef CTSPLINE_TOOLKIT_IO_RIG_VINS_H
#define CTSPLINE_TOOLKIT_IO_RIG_VINS_H

#include <stdio.h>

#include "toolkit/data/rig.h"
#include "toolkit/io/json_input.h"

/** The first file refers to both by these names. */
#define VINS_FILE "vins.yaml"
#define VINS_SECOND_LENS_FILE "vins-cam1.yaml"

bool vins_has_cameras(tk_json root);

/** Into a zeroed rig. Reads the camera files that it names, from its own folder. */
bool vins_read_cameras(tk_json root, tk_rig *rig, tk_diagnostics *d);

/** The keys of either program that a calibration determines, for the first two cameras. */
void vins_write(FILE *stream, const tk_rig *rig);

/** For a rig of two cameras or more. */
void vins_write_second_lens(FILE *stream, const tk_rig *rig);

#endif
