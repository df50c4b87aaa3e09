/* The options of `ctspline calibrate`. */
#ifndef CTSPLINE_CLI_CALIBRATE_SETTINGS_H
#define CTSPLINE_CLI_CALIBRATE_SETTINGS_H

#include "core/options.h"

typedef enum cli_preset { PRESET_NONE = 0, PRESET_PAPER } cli_preset;

typedef struct cli_calibrate_settings {
  const char *imu_path;
  cli_text_list corner_paths;
  const char *target_path;
  const char *rig_path;
  const char *truth_path; /**< May be NULL. */
  int preset;             /**< cli_preset */
  int trajectory;         /**< cli_trajectory */
  int order;
  double knot_spacing_s;
  int jacobians;  /**< cts_jacobians */
  int frame_rows; /**< cts_frame_rows */
  int isa;        /**< cts_isa */
  int threads;
} cli_calibrate_settings;

#endif
