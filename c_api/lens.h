/* What makes a camera's intrinsics valid. */
#ifndef CTS_LENS_H
#define CTS_LENS_H

#include "cost_functions/error.h"
#include "ctspline/camera.h"

cts_status cts_check_intrinsics(cts_camera_model model, const double *intrinsics, cts_error *error);

#endif
