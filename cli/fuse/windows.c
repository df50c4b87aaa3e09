#include "fuse/windows.h"

/* The rest of a window only looks ahead, and is solved again by the next. */
#define SETTLED_SHARE 0.8

/* A stretch needs some poses to tie it to the world, even if one is stray. */
enum { LEAST_POSES = 4 };

/* The index of the first pose at or after a time; their count if there is none. */
static size_t seek_pose(const cli_pose_file *poses, const fuse_model *model, int64_t t_ns) {
  size_t low = 0;
  for (size_t high = poses->count; low < high;) {
    const size_t middle = low + (high - low) / 2;
    if (pose_time(model, &poses->samples[middle]) < t_ns) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return low;
}

/* The end of a pose's segment. For the last pose and beyond, that of the spline. */
static int64_t end_after(const cli_pose_file *poses, const fuse_model *model, size_t index) {
  const cts_spline_info spline = cts_spline_describe(model->spline);
  if (index + 1 >= poses->count) return spline.end_ns;
  const int64_t elapsed_ns = pose_time(model, &poses->samples[index]) - spline.start_ns;
  const int64_t end_ns = spline.start_ns + (elapsed_ns / spline.spacing_ns + 1) * spline.spacing_ns;
  return end_ns < spline.end_ns ? end_ns : spline.end_ns;
}

/* Spans end at a pose, never in an outage: only the pose after it tells how the path went. */
static int64_t end_beyond(const cli_pose_file *poses, const fuse_model *model, int64_t from_ns,
                          double seconds) {
  const size_t least = seek_pose(poses, model, from_ns) + LEAST_POSES - 1;
  const size_t reached = seek_pose(poses, model, from_ns + to_ns(seconds));
  return end_after(poses, model, reached > least ? reached : least);
}

bool fuse_needs_windows(const fuse_model *model) {
  return to_seconds(model->span.end_ns - model->span.start_ns) > model->window_s;
}

fuse_scope fuse_survey(const fuse_recording *recording, const fuse_model *model) {
  const cli_pose_file *poses = &recording->poses;
  const cts_spline_info spline = cts_spline_describe(model->spline);
  fuse_scope survey = {.spans[0] = {spline.start_ns, spline.end_ns}, .span_count = 1};
  if (!fuse_needs_windows(model)) return survey;

  /* It takes poses at equal steps, and stops early where outages have made it long. */
  const double length_s = model->window_s / SURVEY_STRETCHES;
  survey.spans[0].end_ns = end_beyond(poses, model, spline.start_ns, length_s);
  double total_s = to_seconds(survey.spans[0].end_ns - spline.start_ns);
  for (size_t i = 1; i < SURVEY_STRETCHES && total_s < model->window_s; i++) {
    const size_t first = i * poses->count / SURVEY_STRETCHES;
    const int64_t from_ns = end_after(poses, model, first) - spline.spacing_ns;
    const int64_t apart_ns = from_ns - survey.spans[survey.span_count - 1].end_ns;
    if (apart_ns < 0 || first + LEAST_POSES > poses->count) continue;
    const fuse_span span = {from_ns, end_beyond(poses, model, from_ns, length_s)};
    survey.spans[survey.span_count++] = span;
    total_s += to_seconds(span.end_ns - span.start_ns);
  }
  return survey;
}

fuse_scope fuse_next_window(const fuse_recording *recording, const fuse_model *model,
                            int64_t *start_ns) {
  const cli_pose_file *poses = &recording->poses;
  const int64_t from_ns = *start_ns;
  const int64_t settled_ns = end_beyond(poses, model, from_ns, SETTLED_SHARE * model->window_s);
  const int64_t end_ns =
      end_beyond(poses, model, settled_ns, (1 - SETTLED_SHARE) * model->window_s);
  *start_ns = end_ns == cts_spline_describe(model->spline).end_ns ? end_ns : settled_ns;
  return (fuse_scope){.spans[0] = {from_ns, end_ns}, .span_count = 1, .is_window = true};
}
