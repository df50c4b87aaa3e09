/* A frame as a linear measurement: what its corners say of small changes to the camera's pose, its
 * intrinsics and its line delay, about the model as it is. */
#ifndef CTSPLINE_TOOLKIT_ESTIMATION_CALIBRATION_LINEAR_FRAME_H
#define CTSPLINE_TOOLKIT_ESTIMATION_CALIBRATION_LINEAR_FRAME_H

#include "toolkit/estimation/calibration/calibration.h"

/* The columns: a shift of the camera along the body's axes and a turn about them, the line delay,
 * the target's aspect and its tags' size, the intrinsics, and last the error itself. */
enum {
  COLUMN_SHIFT = 0,
  COLUMN_TURN = 3,
  POSE_COLUMNS = 6,
  COLUMN_LINE_DELAY = 6,
  COLUMN_SHAPE = 7,
  COLUMN_INTRINSICS = 9,
  MAX_COLUMNS = COLUMN_INTRINSICS + CTS_MAX_INTRINSICS + 1
};

typedef struct tk_linear_frame {
  size_t index; /**< Among the camera's frames. */
  int64_t t_ns; /**< On the trajectory. */
  cts_pose T_target_body;
  double lever[3];               /**< The camera's position on the body. */
  double dpose_dt[POSE_COLUMNS]; /**< The camera's motion. */
  double dposition_dscale[3];    /**< A larger target looks as if the camera were nearer. */
  int columns;
  /** Upper triangular, with the cost of all corners in sigmas. Only the first POSE_COLUMNS rows
   *  depend on the pose. */
  double rows[MAX_COLUMNS * MAX_COLUMNS];
} tk_linear_frame;

typedef struct tk_linear_frames {
  size_t count;
  tk_linear_frame *items;
} tk_linear_frames;

/** The derivatives of a corner's point by the target's aspect and by its tags' size. */
void target_shape_slopes(const tk_target *target, int id, const double point[3],
                         double dpoint_dshape[2][3]);

/** Replaces the list, which starts zeroed, with that of the frames in the camera's fit. Its items
 * are the caller's to free. */
bool frames_linearize(const tk_calibrator *c, size_t camera, tk_linear_frames *frames,
                      cts_error *error);

#endif
