/* The steps of a calibration, in order. Each that fails leaves the cause among the findings. */
#ifndef CTSPLINE_TOOLKIT_ESTIMATION_CALIBRATION_STEPS_H
#define CTSPLINE_TOOLKIT_ESTIMATION_CALIBRATION_STEPS_H

#include "toolkit/estimation/calibration/corners.h"
#include "toolkit/estimation/calibration/linear_frame.h"
#include "toolkit/estimation/calibration/views.h"

/* recording.c */

/** Completes the IMUs' noise, and checks that the series belong together. `overlap` runs from the
 *  later of the first frame and the first IMU sample to the earlier of the last ones. */
bool recording_check(tk_calibrator *c, tk_span *overlap);

/** Checks the IMUs' samples in the estimator's span against the knot spacing. */
bool recording_check_coverage(tk_calibrator *c, tk_span span, double spacing_s);

static inline tk_source camera_source(const tk_calibrator *c, size_t index) {
  return corners_source(c->recording, index);
}

static inline tk_source imu_source(const tk_calibrator *c, size_t index) {
  return (tk_source){c->recording->imus[index].path, SENSOR_IMU, index};
}

/* camera_track.c */

/** A view from each frame that fits well. Fails if few do, or if the camera does not turn about two
 *  axes. Free the views also then. */
bool camera_find_views(tk_calibrator *c, size_t index, tk_views *views);

/** Fails for frames whose usual error is this, which may be infinite. */
bool camera_refuse_frames(tk_calibrator *c, size_t index, double error_px);

/* link.c */

/** Where one camera sits on one IMU, roughly. */
typedef struct tk_link {
  cts_pose T_imu_cam;
  int64_t offset_ns; /**< t_imu = t_cam + offset. */
  double gyro_bias[3];
  double down[3]; /**< Of unit length, in the target's frame. */
} tk_link;

/** The search for the offset is centred on link->offset_ns. An IMU's first link also corrects its
 *  units, its sign and the order of its columns. The first IMU resolves and smooths the views. */
bool link_find(tk_calibrator *c, tk_views *views, size_t imu, bool is_first, tk_link *link);

/* start.c and paper_start.c. Each fills in the calibration, and calls calibrator_create_model. */

/** From the intrinsics alone: a pose for each frame, and from those everything else. */
bool start_from_all_frames(tk_calibrator *c);

/** Every knot at the pose of the first frame that gives one, and gravity from the first
 *  accelerometer sample from that frame on. */
bool start_as_in_paper(tk_calibrator *c, tk_span overlap);

/* model.c */

/** Gives the estimator its trajectory over a span, and the calibration's sensors. */
bool calibrator_create_model(tk_calibrator *c, tk_span span);

/** Copies the estimator's parameters into the calibration. */
void calibrator_read_model(tk_calibrator *c);

/** Gives this role to the parameters of the free extensions, unless they are estimated anyway. */
void calibrator_show_extensions(tk_calibrator *c, tk_role role);

/** Copies the parameters' sigmas to the formal ones. */
void calibrator_keep_formal_sigmas(tk_calibrator *c);

static inline double camera_rows(const tk_sensor *camera) {
  return fmax(2 * camera->described.camera.reference_row, 1);
}

/* clock.c */

bool clock_start(tk_calibrator *c, size_t camera);

/** The derivatives of a frame's time. */
void clock_slopes(const tk_calibrator *c, size_t camera, size_t frame, double *dt_ddrift,
                  double *dt_dstep);

void clock_correct_stamps(tk_calibrator *c, size_t camera);

/** Puts the step where it fits best. True if that has changed some frames' times. */
bool clock_move_step(tk_calibrator *c, size_t camera, const tk_linear_frames *frames);

/** False when out of memory. */
bool clock_find_jitter(const tk_linear_frames *frames, tk_jitter *jitter);

/* extensions.c */

/** Tests the solved model against its extensions. Either it changes the model, if it may, and that
 *  is to be solved and tested again; or it finds the sigmas. */
bool extensions_test(tk_calibrator *c, bool may_change, bool *changed);

/* assessment.c */

/** Fails if the result is not to be trusted, and warns if it is doubtful. */
bool calibration_assess(tk_calibrator *c);

#endif
