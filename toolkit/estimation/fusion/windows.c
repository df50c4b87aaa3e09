#include "toolkit/estimation/fusion/steps.h"
#include "toolkit/math/geometry.h"

/* The rest of a window only looks ahead, and is solved again by the next. */
#define SETTLED_SHARE 0.8

/* Their worth to a survey, where the gyro's turn by a radian counts 1. */
#define TURN_WITH_ODOMETRY 100.0
#define METRE_WITH_ODOMETRY 0.1

/* A stretch needs some poses to tie it to the world, even if one is an outlier. */
enum { LEAST_POSES = 4, SURVEY_STRETCHES = MAX_SCOPE_SPANS };

/* The end of a pose's segment. For the last pose and beyond, that of the spline. */
static int64_t end_after(const tk_fusion *f, size_t index) {
  const cts_spline_info spline = cts_spline_describe(f->estimator.trajectory);
  if (index + 1 >= f->poses->stamps.count) return spline.end_ns;
  const int64_t elapsed_ns = sensor_time(f->poses, index) - spline.start_ns;
  return earlier(spline.start_ns + (elapsed_ns / spline.spacing_ns + 1) * spline.spacing_ns,
                 spline.end_ns);
}

/* Spans end at a pose, never in an outage: only the pose after it tells how the path went. */
static int64_t end_beyond(const tk_fusion *f, int64_t from_ns, double seconds) {
  const size_t least = sensor_seek(f->poses, from_ns) + LEAST_POSES - 1;
  const size_t reached = sensor_seek(f->poses, from_ns + to_ns(seconds));
  return end_after(f, reached > least ? reached : least);
}

/* A span counts by its turns, and above all by those with odometry. An
 * outage lengthens a span, and counts against it. */
double windows_worth(const tk_fusion *f, tk_span span) {
  const tk_imu_series *imu = &f->recording->imu;
  double sum = 0;
  for (size_t i = imu_seek(imu, span.start_ns), end = imu_seek(imu, span.end_ns); i < end; i++) {
    sum += f->imu_period * vector_norm(imu->samples[i].gyro);
  }
  const tk_stamps odometry = STAMPS(f->odometry, f->odometry_count);
  for (size_t i = stamps_seek(odometry, span.start_ns), end = stamps_seek(odometry, span.end_ns);
       i < end; i++) {
    const cts_odometry reading = f->odometry[i].reading;
    sum += f->odometry_period * (TURN_WITH_ODOMETRY * fabs(vehicle_yaw_rate(f, reading)) +
                                 METRE_WITH_ODOMETRY * fabs(reading.speed));
  }
  return sum / pow(span_seconds(span), 2);
}

/* The best stretch that starts at one of the poses from `first` to before `end`. False if the poses
 * run out. */
static bool find_stretch(const tk_fusion *f, size_t first, size_t end, tk_span *best) {
  const int64_t spacing_ns = cts_spline_describe(f->estimator.trajectory).spacing_ns;
  const double length_s = f->window_s / SURVEY_STRETCHES;
  double most = -1;
  for (size_t i = first; i < end && i + LEAST_POSES <= f->poses->stamps.count;) {
    const int64_t from_ns = end_after(f, i) - spacing_ns;
    const tk_span span = {from_ns, end_beyond(f, from_ns, length_s)};
    const double value = span_seconds(span) < length_s ? 0 : windows_worth(f, span);
    if (value > most) {
      most = value;
      *best = span;
    }
    const size_t next = sensor_seek(f->poses, from_ns + to_ns(length_s / 4));
    i = next > i ? next : i + 1;
  }
  return most >= 0;
}

tk_scope windows_survey(const tk_fusion *f) {
  tk_scope survey = estimator_whole_scope(&f->estimator);
  if (!fusion_needs_windows(f)) return survey;

  /* One stretch from each eighth of the poses, or fewer where outages make them long. */
  int count = 0;
  double total_s = 0;
  size_t unused = sensor_seek(f->poses, survey.spans->start_ns);
  for (size_t i = 0; i < SURVEY_STRETCHES && total_s < f->window_s; i++) {
    const size_t first = i * f->poses->stamps.count / SURVEY_STRETCHES;
    const size_t end = (i + 1) * f->poses->stamps.count / SURVEY_STRETCHES;
    tk_span *span = &survey.spans[count];
    if (!find_stretch(f, first > unused ? first : unused, end, span)) continue;
    survey.span_count = ++count;
    total_s += span_seconds(*span);
    unused = sensor_seek(f->poses, span->end_ns);
  }
  return survey;
}

tk_scope windows_next(const tk_fusion *f, int64_t *start_ns) {
  const int64_t from_ns = *start_ns;
  const int64_t settled_ns = end_beyond(f, from_ns, SETTLED_SHARE * f->window_s);
  const int64_t end_ns = end_beyond(f, settled_ns, (1 - SETTLED_SHARE) * f->window_s);
  *start_ns = end_ns == f->estimator.span.end_ns ? end_ns : settled_ns;
  return (tk_scope){.spans[0] = {from_ns, end_ns}, .span_count = 1, .is_window = true};
}
