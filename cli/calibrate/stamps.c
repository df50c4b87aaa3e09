#include "cli/calibrate/stamps.h"

#include "toolkit/math/statistics.h"

enum { MAX_RUN = 60, RUNS = 255 };

/* An interval is crowded, or merely short, under these shares of the period. A camera's period
 * seems longer than it is where the target was missed. */
#define CROWDED_IMU 0.5
#define SHORT_IMU 0.8
#define CROWDED_CAMERA 0.25
#define MAX_CROWDED_SHARE 0.1

#define MIN_SPAN_SHARE 0.75

tk_stamps stamps_of_imu(const tk_imu_series *imu) { return STAMPS(imu->samples, imu->count); }

tk_stamps stamps_of_camera(const tk_frame_series *camera) {
  return STAMPS(camera->frames, camera->frame_count);
}

/* The median over runs of samples, each longer than a burst. */
double stamps_period_s(tk_stamps stamps) {
  if (stamps.count < 2) return 0;
  const size_t run = stamps.count / 4 < MAX_RUN ? 1 + stamps.count / 4 : MAX_RUN;
  double periods[RUNS];
  for (size_t i = 0; i < RUNS; i++) {
    const size_t first = i * (stamps.count - run) / RUNS;
    periods[i] =
        to_seconds(stamps_at(stamps, first + run) - stamps_at(stamps, first)) / (double)run;
  }
  return quantile_of(periods, RUNS, 0.5);
}

/* The share of the intervals that are under `part` of the period. */
static double share_under(tk_stamps stamps, double part) {
  const double limit_s = part * stamps_period_s(stamps);
  size_t count = 0;
  for (size_t i = 1; i < stamps.count; i++) {
    count += to_seconds(stamps_at(stamps, i) - stamps_at(stamps, i - 1)) < limit_s;
  }
  return (double)count / (double)stamps.count;
}

static double span_s(tk_stamps stamps) {
  return to_seconds(stamps_at(stamps, stamps.count - 1) - stamps_at(stamps, 0));
}

/* A file that is cut off between two rows shows in no other way. */
static void warn_of_short_files(const tk_recording *recording, tk_diagnostics *d) {
  const size_t imu_count = recording->rig.imu_count;
  const size_t count = imu_count + recording->rig.camera_count;
  double spans[TK_MAX_IMUS + TK_MAX_CAMERAS];
  double longest = 0;
  for (size_t i = 0; i < count; i++) {
    spans[i] = span_s(i < imu_count ? stamps_of_imu(&recording->imus[i])
                                    : stamps_of_camera(&recording->cameras[i - imu_count]));
    longest = fmax(longest, spans[i]);
  }
  for (size_t i = 0; i < count; i++) {
    if (spans[i] >= MIN_SPAN_SHARE * longest) continue;
    diagnostics_warn(
        d, "%s covers only %.1f of the recording's %.1f s; is it cut off?",
        i < imu_count ? recording->imus[i].path : recording->cameras[i - imu_count].path, spans[i],
        longest);
  }
}

#define BURSTS                                                                                    \
  "%s: the stamps come in bursts: %.0f%% of them follow the one before far sooner than the mean " \
  "of %.3g ms; use the times of measurement, not those of arrival"

bool stamps_check(const tk_recording *recording, tk_diagnostics *d) {
  warn_of_short_files(recording, d);
  for (size_t i = 0; i < recording->rig.imu_count; i++) {
    const char *path = recording->imus[i].path;
    const tk_stamps stamps = stamps_of_imu(&recording->imus[i]);
    const double crowded = share_under(stamps, CROWDED_IMU);
    if (crowded > MAX_CROWDED_SHARE) {
      return FAIL_INPUT(d, BURSTS, path, 100 * crowded, 1e3 * stamps_period_s(stamps));
    }
    if (share_under(stamps, SHORT_IMU) > MAX_CROWDED_SHARE) {
      diagnostics_warn(d, "%s: the stamps jitter by over a fifth of their period, or some are lost",
                       path);
    }
  }
  for (size_t i = 0; i < recording->rig.camera_count; i++) {
    const tk_stamps stamps = stamps_of_camera(&recording->cameras[i]);
    const double crowded = share_under(stamps, CROWDED_CAMERA);
    if (crowded > MAX_CROWDED_SHARE) {
      diagnostics_warn(d, BURSTS, recording->cameras[i].path, 100 * crowded,
                       1e3 * stamps_period_s(stamps));
    }
  }
  return true;
}
