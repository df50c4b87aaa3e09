/* The options of `ctspline calibrate`. */
#ifndef CTSPLINE_CLI_CALIBRATE_SETTINGS_H
#define CTSPLINE_CLI_CALIBRATE_SETTINGS_H

#include "toolkit/io/options.h"

typedef enum cli_preset { PRESET_NONE = 0, PRESET_PAPER } cli_preset;

/** An option that is not given is NULL, empty or 0. */
typedef struct cli_calibrate_settings {
  tk_text_list imu_paths;
  tk_text_list corner_paths;
  const char *target_path;
  tk_text_list rig_paths;
  tk_text_list imu_noise_paths;
  const char *output_directory;
  const char *truth_path;
  bool estimate_intrinsics;
  bool estimate_imu_scale;
  bool estimate_line_delay;
  double gravity;
  int preset;     /**< cli_preset */
  int trajectory; /**< cts_kind */
  int order;
  double knot_spacing_s;
  int jacobians;  /**< cts_jacobians */
  int frame_rows; /**< cts_frame_rows */
  int isa;        /**< cts_isa */
  int solver;     /**< One of solver_choices, or 0. */
  int threads;
} cli_calibrate_settings;

#endif
