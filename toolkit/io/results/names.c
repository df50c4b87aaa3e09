#include "toolkit/io/results/names.h"

#include "toolkit/io/choices.h"

const tk_channel_names channel_names[CHANNEL_KIND_COUNT] = {
    [CHANNEL_POSITION] = {"position", "position", "m"},
    [CHANNEL_ROTATION] = {"rotation", "rotation", "rad"},
    [CHANNEL_GYRO] = {"gyro", "gyro", "rad/s"},
    [CHANNEL_ACCEL] = {"accel", "accelerometer", "m/s^2"},
    [CHANNEL_YAW_RATE] = {"yaw_rate", "yaw rate", "rad/s"},
    [CHANNEL_SPEED] = {"speed", "speed", "m/s"},
    [CHANNEL_LATERAL] = {"lateral", "lateral velocity", "m/s"},
    [CHANNEL_VERTICAL] = {"vertical", "vertical velocity", "m/s"},
    [CHANNEL_PIXEL] = {"pixel", "corner", "px"}};

tk_phrase spline_phrase(const cts_spline *spline) {
  const cts_spline_info info = cts_spline_describe(spline);
  tk_phrase phrase;
  snprintf(phrase.text, sizeof phrase.text, "%s, order %d, %zu knots %g s apart",
           choice_name(trajectory_choices, (int)info.kind), info.order, info.knot_count,
           to_seconds(info.spacing_ns));
  return phrase;
}

size_t weak_names(const tk_fusion *fusion, tk_phrase names[MAX_WEAK_NAMES]) {
  static const char *const keys[2][PARAMETER_COUNT] = {
      {"sensor_position", "sensor_rotation", "time_offset"},
      {"vehicle_position", "vehicle_rotation", [PARAMETER_SPEED_SCALE] = "speed_scale",
       "steering_offset", "steering_ratio"}};
  const tk_sensor *sensors[] = {fusion->poses, fusion->vehicle};
  size_t count = 0;
  for (int s = 0; s < 2; s++) {
    for (int id = 0; sensors[s] && id < PARAMETER_COUNT; id++) {
      const tk_parameter *parameter = &sensors[s]->parameters[id];
      for (int axis = 0; keys[s][id] && axis < parameter_sigma_count(parameter); axis++) {
        if (!parameter_is_weak(parameter, axis)) continue;
        snprintf(names[count++].text, sizeof names->text, "%s%s", keys[s][id],
                 parameter->size == 1 ? "" : (const char *[]){"_x", "_y", "_z"}[axis]);
      }
    }
  }
  return count;
}

tk_phrase pixel_sigma_phrase(const tk_lens_quality *quality) {
  tk_phrase phrase = {"undetermined"};
  if (isfinite(quality->worst_sigma_px)) {
    snprintf(phrase.text, sizeof phrase.text, "usually %.2f px, and up to %.2f px",
             quality->usual_sigma_px, quality->worst_sigma_px);
  } else if (isfinite(quality->usual_sigma_px)) {
    snprintf(phrase.text, sizeof phrase.text,
             "usually %.2f px, but the lens folds back within the image", quality->usual_sigma_px);
  }
  return phrase;
}
