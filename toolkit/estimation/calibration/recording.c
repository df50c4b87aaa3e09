#include "toolkit/estimation/calibration/steps.h"

/* A stated rate stands unless the stamps differ from it by more. */
#define MAX_RATE_RATIO 1.25

/* A step of an IMU is crowded, or merely short, under these shares of its period. */
#define CROWDED_STEP 0.5
#define SHORT_STEP 0.8
#define MAX_CROWDED_SHARE 0.1

/* Of the longest series. A file that is cut off between two rows shows in no other way. */
#define MIN_SPAN_SHARE 0.75

/* More than this is a mistake in the spacing or in a stamp, and could take any amount of memory. */
#define MAX_SEGMENTS_PER_SAMPLE 2.02

void target_recording_free(tk_target_recording *recording) {
  target_free(&recording->target);
  for (size_t i = 0; i < TK_MAX_IMUS; i++) imu_series_free(&recording->imus[i]);
  for (size_t i = 0; i < TK_MAX_CAMERAS; i++) frame_series_free(&recording->cameras[i]);
}

/* The IMUs come first, and then the cameras. */
static size_t series_count(const tk_calibrator *c) {
  return c->recording->rig.imu_count + c->recording->rig.camera_count;
}

static tk_source source_of(const tk_calibrator *c, size_t series) {
  const size_t imu_count = c->recording->rig.imu_count;
  return series < imu_count ? imu_source(c, series) : camera_source(c, series - imu_count);
}

static tk_stamps stamps_of(const tk_calibrator *c, tk_source source) {
  const tk_imu_series *imus = c->recording->imus;
  const tk_frame_series *cameras = c->recording->cameras;
  const size_t i = source.index;
  return source.kind == SENSOR_IMU ? STAMPS(imus[i].samples, imus[i].count)
                                   : STAMPS(cameras[i].frames, cameras[i].frame_count);
}

static void complete_imu(tk_calibrator *c, size_t index) {
  tk_imu_model *imu = &c->calibration.rig.imus[index];
  tk_imu_noise *noise = &imu->noise;
  for (int k = 0; k < 3; k++) imu->gyro_bias[k] = imu->accel_bias[k] = 0;
  if (noise->gyro_walk == 0) noise->gyro_walk = usual_imu_noise.gyro_walk;
  if (noise->accel_walk == 0) noise->accel_walk = usual_imu_noise.accel_walk;
  if (c->recording->imus[index].count < 2) return;
  const double rate_hz = 1 / stamps_period_s(stamps_of(c, imu_source(c, index)));
  if (noise->rate_hz > 0) {
    if (fabs(log(rate_hz / noise->rate_hz)) < log(MAX_RATE_RATIO)) return;
    WARN(&c->estimator.findings, FOUND_OTHER_RATE, imu_source(c, index), {rate_hz, noise->rate_hz});
  }
  noise->rate_hz = rate_hz;
}

static bool find_overlap(tk_calibrator *c, tk_span *overlap) {
  const tk_rig *rig = &c->recording->rig;
  const tk_stamps samples = stamps_of(c, imu_source(c, 0));
  const tk_span imu = stamps_span(samples);
  tk_span spans[TK_MAX_CAMERAS];
  tk_span frames = {INT64_MAX, INT64_MIN};
  for (size_t i = 0; i < rig->camera_count; i++) {
    spans[i] = span_shifted(stamps_span(stamps_of(c, camera_source(c, i))),
                            rig->cameras[i].time_offset_ns);
    frames = span_union(frames, spans[i]);
  }
  *overlap = span_overlap(frames, imu);
  const tk_span used = {overlap->start_ns, overlap->end_ns - 1};
  for (size_t i = 0; i < rig->camera_count; i++) {
    const tk_span own = span_shifted(used, -rig->cameras[i].time_offset_ns);
    if (stamps_count_in(samples, used) && stamps_count_in(stamps_of(c, camera_source(c, i)), own)) {
      continue;
    }
    return REFUSE(&c->estimator.findings, FOUND_NO_CAMERA_OVERLAP, imu_source(c, 0),
                  {to_seconds(imu.start_ns), to_seconds(imu.end_ns), to_seconds(spans[i].start_ns),
                   to_seconds(spans[i].end_ns)},
                  camera_source(c, i));
  }
  return true;
}

/* The share of the steps that are under `part` of the period. */
static double share_under(tk_stamps stamps, double part) {
  const double limit_s = part * stamps_period_s(stamps);
  size_t count = 0;
  for (size_t i = 1; i < stamps.count; i++) count += stamps_step_s(stamps, i) < limit_s;
  return (double)count / (double)stamps.count;
}

static bool check_stamps(tk_calibrator *c, tk_source source, double longest_s) {
  tk_findings *findings = &c->estimator.findings;
  const tk_stamps stamps = stamps_of(c, source);
  const double seconds = span_seconds(stamps_span(stamps));
  if (seconds < MIN_SPAN_SHARE * longest_s)
    WARN(findings, FOUND_SHORT_SERIES, source, {seconds, longest_s});
  if (source.kind != SENSOR_IMU) return true; /* The solve tests a camera's stamps. */
  const double crowded = share_under(stamps, CROWDED_STEP);
  if (crowded > MAX_CROWDED_SHARE)
    return REFUSE(findings, FOUND_BURSTS, source, {crowded, stamps_period_s(stamps)});
  if (share_under(stamps, SHORT_STEP) > MAX_CROWDED_SHARE)
    WARN(findings, FOUND_UNEVEN_STAMPS, source);
  return true;
}

bool recording_check(tk_calibrator *c, tk_span *overlap) {
  c->calibration.rig = c->recording->rig;
  for (size_t i = 0; i < c->recording->rig.imu_count; i++) complete_imu(c, i);
  for (size_t i = 0; i < c->recording->rig.camera_count; i++)
    corners_check_size(c->recording, i, &c->estimator.findings);
  if (!find_overlap(c, overlap)) return false;
  double longest_s = 0;
  for (size_t i = 0; i < series_count(c); i++) {
    longest_s = fmax(longest_s, span_seconds(stamps_span(stamps_of(c, source_of(c, i)))));
  }
  for (size_t i = 0; !c->settings.as_in_paper && i < series_count(c); i++) {
    if (!check_stamps(c, source_of(c, i), longest_s)) return false;
  }
  return true;
}

bool recording_check_coverage(tk_calibrator *c, tk_span span, double spacing_s) {
  tk_findings *findings = &c->estimator.findings;
  for (size_t i = 0; i < c->recording->rig.imu_count; i++) {
    const tk_source source = imu_source(c, i);
    const tk_stamps stamps = stamps_of(c, source);
    const tk_span own = span_shifted(span, -c->calibration.rig.imus[i].time_offset_ns);
    const double rate_hz = (double)stamps_count_in(stamps, own) / span_seconds(span);
    const size_t after_gap = stamps_longest_step(stamps, (tk_span){own.start_ns, own.end_ns - 1});
    const double gap_s = after_gap ? stamps_step_s(stamps, after_gap) : 0;
    const double line = (double)c->recording->imus[i].samples[after_gap].line;
    if (i == 0 && 1 / spacing_s > MAX_SEGMENTS_PER_SAMPLE * rate_hz) {
      return gap_s > span_seconds(span) / 4
                 ? REFUSE(findings, FOUND_WILD_STAMP, source, {line, gap_s})
                 : REFUSE(findings, FOUND_KNOTS_TOO_CLOSE, source, {spacing_s, rate_hz});
    }
    if (gap_s > c->settings.estimator.order * spacing_s && gap_s > 3 / rate_hz) {
      WARN(findings, FOUND_IMU_GAP, source, {line, gap_s});
    }
  }
  return true;
}
