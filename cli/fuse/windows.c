#include "cli/fuse/windows.h"

#include "cli/fuse/vehicle.h"
#include "toolkit/base/stamps.h"
#include "toolkit/math/geometry.h"

/* The rest of a window only looks ahead, and is solved again by the next. */
#define SETTLED_SHARE 0.8

/* Their worth to a survey, where the gyro's turn by a radian counts 1. */
#define TURN_WITH_ODOMETRY 100.0
#define METRE_WITH_ODOMETRY 0.1

/* A stretch needs some poses to tie it to the world, even if one is stray. */
enum { LEAST_POSES = 4 };

static size_t seek_pose(const tk_pose_series *poses, const fuse_model *model, int64_t t_ns) {
  const int64_t offset_ns = pose_time(model, poses->samples) - poses->samples->t_ns;
  return stamps_seek(STAMPS(poses->samples, poses->count), t_ns - offset_ns);
}

/* The end of a pose's segment. For the last pose and beyond, that of the spline. */
static int64_t end_after(const tk_pose_series *poses, const fuse_model *model, size_t index) {
  const cts_spline_info spline = cts_spline_describe(model->spline);
  if (index + 1 >= poses->count) return spline.end_ns;
  const int64_t elapsed_ns = pose_time(model, &poses->samples[index]) - spline.start_ns;
  const int64_t end_ns = spline.start_ns + (elapsed_ns / spline.spacing_ns + 1) * spline.spacing_ns;
  return end_ns < spline.end_ns ? end_ns : spline.end_ns;
}

/* Spans end at a pose, never in an outage: only the pose after it tells how the path went. */
static int64_t end_beyond(const tk_pose_series *poses, const fuse_model *model, int64_t from_ns,
                          double seconds) {
  const size_t least = seek_pose(poses, model, from_ns) + LEAST_POSES - 1;
  const size_t reached = seek_pose(poses, model, from_ns + to_ns(seconds));
  return end_after(poses, model, reached > least ? reached : least);
}

bool fuse_needs_windows(const fuse_model *model) {
  return to_seconds(model->span.end_ns - model->span.start_ns) > model->window_s;
}

/* How much a span tells of the constants: by its turns, and above all by those with odometry. An
 * outage lengthens a span, and counts against it. */
static double worth(const fuse_recording *recording, const fuse_model *model, fuse_span span) {
  const tk_imu_series *imu = &recording->imu;
  double sum = 0;
  for (size_t i = imu_seek(imu, span.start_ns), end = imu_seek(imu, span.end_ns); i < end; i++) {
    sum += recording->imu_period * vector_norm(imu->samples[i].gyro);
  }
  const tk_stamps odometry = STAMPS(recording->odometry, recording->odometry_count);
  for (size_t i = stamps_seek(odometry, span.start_ns), end = stamps_seek(odometry, span.end_ns);
       i < end; i++) {
    const cts_odometry reading = recording->odometry[i].reading;
    sum +=
        recording->odometry_period * (TURN_WITH_ODOMETRY * fabs(vehicle_yaw_rate(model, reading)) +
                                      METRE_WITH_ODOMETRY * fabs(reading.speed));
  }
  return sum / pow(to_seconds(span.end_ns - span.start_ns), 2);
}

/* The best stretch that starts at one of the poses from `first` to before `end`. False if the poses
 * run out. */
static bool find_stretch(const fuse_recording *recording, const fuse_model *model, size_t first,
                         size_t end, fuse_span *best) {
  const tk_pose_series *poses = &recording->poses;
  const int64_t spacing_ns = cts_spline_describe(model->spline).spacing_ns;
  const double length_s = model->window_s / SURVEY_STRETCHES;
  double most = -1;
  for (size_t i = first; i < end && i + LEAST_POSES <= poses->count;) {
    const int64_t from_ns = end_after(poses, model, i) - spacing_ns;
    const fuse_span span = {from_ns, end_beyond(poses, model, from_ns, length_s)};
    const bool is_cut_short = to_seconds(span.end_ns - from_ns) < length_s;
    const double value = is_cut_short ? 0 : worth(recording, model, span);
    if (value > most) {
      most = value;
      *best = span;
    }
    const size_t later = seek_pose(poses, model, from_ns + to_ns(length_s / 4));
    i = later > i ? later : i + 1;
  }
  return most >= 0;
}

fuse_scope fuse_survey(const fuse_recording *recording, const fuse_model *model) {
  const tk_pose_series *poses = &recording->poses;
  const cts_spline_info spline = cts_spline_describe(model->spline);
  fuse_scope survey = {.spans[0] = {spline.start_ns, spline.end_ns}, .span_count = 1};
  if (!fuse_needs_windows(model)) return survey;

  /* One stretch from each eighth of the poses, or fewer where outages make them long. */
  int count = 0;
  double total_s = 0;
  size_t unused = seek_pose(poses, model, spline.start_ns);
  for (size_t i = 0; i < SURVEY_STRETCHES && total_s < model->window_s; i++) {
    const size_t first = i * poses->count / SURVEY_STRETCHES;
    const size_t end = (i + 1) * poses->count / SURVEY_STRETCHES;
    fuse_span *span = &survey.spans[count];
    if (!find_stretch(recording, model, first > unused ? first : unused, end, span)) continue;
    survey.span_count = ++count;
    total_s += to_seconds(span->end_ns - span->start_ns);
    unused = seek_pose(poses, model, span->end_ns);
  }
  return survey;
}

fuse_scope fuse_next_window(const fuse_recording *recording, const fuse_model *model,
                            int64_t *start_ns) {
  const tk_pose_series *poses = &recording->poses;
  const int64_t from_ns = *start_ns;
  const int64_t settled_ns = end_beyond(poses, model, from_ns, SETTLED_SHARE * model->window_s);
  const int64_t end_ns =
      end_beyond(poses, model, settled_ns, (1 - SETTLED_SHARE) * model->window_s);
  *start_ns = end_ns == cts_spline_describe(model->spline).end_ns ? end_ns : settled_ns;
  return (fuse_scope){.spans[0] = {from_ns, end_ns}, .span_count = 1, .is_window = true};
}
