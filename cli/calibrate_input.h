/* The settings of `calibrate`, and reading what they name. */
#ifndef CTSPLINE_CLI_CALIBRATE_INPUT_H
#define CTSPLINE_CLI_CALIBRATE_INPUT_H

#include "cli/inputs.h"
#include "toolkit/estimation/calibration/calibration.h"

/** An option that is not given is NULL, empty or 0. */
typedef struct calibrate_settings {
  tk_text_list imu_paths;
  tk_text_list image_paths;
  tk_text_list corner_paths;
  const char *target_path;
  tk_text_list rig_paths;
  tk_text_list model_names;
  tk_text_list resolutions;
  tk_text_list imu_noise_paths;
  const char *output_directory;
  const char *truth_path;
  cli_tables tables;
  int preset;
  tk_calibration_settings model;
} calibrate_settings;

static inline size_t count_imus(const calibrate_settings *settings) {
  return settings->tables.gyro_path ? 1 : (size_t)settings->imu_paths.count;
}

/** `truth` may be NULL. Free the recording also when this fails. */
bool calibrate_load(const calibrate_settings *settings, tk_target_recording *recording,
                    tk_calibration *truth, tk_diagnostics *d);

#endif
