#include "calibrate/model.h"

#include <math.h>

/* More than this is a mistake in the spacing or in a stamp, and could take any amount of memory. */
enum { MAX_SEGMENTS_PER_SAMPLE = 2 };

/* The longest time in the interval with no IMU sample, and the sample that ends it. */
typedef struct imu_gap {
  double seconds;
  size_t line;
} imu_gap;

static imu_gap longest_gap(const cli_imu_file *imu, size_t first, size_t end) {
  imu_gap longest = {0};
  for (size_t i = first + 1; i <= end && i < imu->count; i++) {
    const double seconds = seconds_of(imu->samples[i].t_ns - imu->samples[i - 1].t_ns);
    if (seconds > longest.seconds) longest = (imu_gap){seconds, imu->samples[i].line};
  }
  return longest;
}

static bool check_imu_coverage(const cli_calibrate_settings *settings,
                               const cli_recording *recording, cli_interval interval,
                               size_t segments, cli_diagnostics *d) {
  const cli_imu_file *imu = &recording->imu;
  const size_t first = imu_file_seek(imu, interval.start_ns);
  const size_t end = imu_file_seek(imu, interval.end_ns);
  const imu_gap gap = longest_gap(imu, first, end);
  const double seconds = seconds_of(interval.end_ns - interval.start_ns);
  const double rate_hz = (double)(end - first) / seconds;
  if (segments > MAX_SEGMENTS_PER_SAMPLE * (end - first)) {
    if (gap.seconds > seconds / 4) {
      return FAIL_INPUT(
          d, "%s:%zu: this stamp comes %.6g s after the one before; is one of them stray?",
          imu->path, gap.line, gap.seconds);
    }
    return FAIL_INPUT(d,
                      "knots %g s apart are too close for an IMU at %.4g Hz; raise --knot-spacing",
                      settings->knot_spacing_s, rate_hz);
  }
  if (gap.seconds > settings->order * settings->knot_spacing_s && gap.seconds > 3 / rate_hz) {
    diagnostics_warn(d,
                     "%s:%zu: a gap of %.3f s ends here, in which no IMU sample holds the spline",
                     imu->path, gap.line, gap.seconds);
  } else if (fabs(log(rate_hz / recording->rig.imu.rate_hz)) > log(1.25)) {
    diagnostics_warn(d, "%s runs at %.4g Hz, but its sigmas follow from the rig's rate of %.4g Hz",
                     imu->path, rate_hz, recording->rig.imu.rate_hz);
  }
  return true;
}

bool model_create(const cli_calibrate_settings *settings, const cli_recording *recording,
                  cli_model *model, cli_diagnostics *d) {
  *model = (cli_model){.calibration.rig = recording->rig};
  if (!recording_overlap(recording, &model->interval, d)) return false;
  const int64_t spacing_ns = llround(settings->knot_spacing_s * 1e9);
  const size_t segments =
      (size_t)((model->interval.end_ns - model->interval.start_ns) / spacing_ns);
  if (!check_imu_coverage(settings, recording, model->interval, segments, d)) return false;

  const cts_spline_options options = {.order = settings->order,
                                      .start_ns = model->interval.start_ns,
                                      .spacing_ns = spacing_ns,
                                      .knot_count = segments + (size_t)settings->order,
                                      .whole_poses = true,
                                      .isa = (cts_isa)settings->isa};
  cts_error error;
  return cts_spline_create(&options, &model->spline, &error) == CTS_OK || FAIL_LIBRARY(d, &error);
}

void model_free(cli_model *model) {
  cts_spline_destroy(model->spline);
  model->spline = NULL;
}
