/* A first guess for the knots, after Sommer, Forbes, Siegwart and Furgale, sections III G and K: a
 * linear spline through the poses' quaternions and positions, whose knots are then normalised. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "c_api/block_list.h"

/* A pose's seven numbers, each fitted as a spline of its own. */
enum { CHANNELS = 7, POSITION = 4, BAND = CTS_MAX_ORDER, SIGN_VOTERS = 3 };

/* One row of a banded least-squares system, from its first column on. */
typedef struct band_row {
  double entries[BAND];
  double targets[CHANNELS];
} band_row;

/* The triangular factor of the rows so far. Givens rotations keep a long gap well conditioned,
 * where normal equations would not be. */
typedef struct band {
  band_row *rows;
  size_t count;
  int width;
} band;

static void rotate_pair(double cosine, double sine, double *kept, double *rest) {
  const double turned = cosine * *kept + sine * *rest;
  *rest = cosine * *rest - sine * *kept;
  *kept = turned;
}

/* Rows must come in order of their first column. */
static void add_row(band *system, size_t first, band_row row) {
  for (int i = 0; i < system->width && first + (size_t)i < system->count; ++i) {
    if (row.entries[i] == 0) continue;
    band_row *pivot = &system->rows[first + (size_t)i];
    const double norm = hypot(pivot->entries[0], row.entries[i]);
    const double cosine = pivot->entries[0] / norm, sine = row.entries[i] / norm;
    for (int j = i; j < system->width; ++j)
      rotate_pair(cosine, sine, &pivot->entries[j - i], &row.entries[j]);
    for (int c = 0; c < CHANNELS; ++c)
      rotate_pair(cosine, sine, &pivot->targets[c], &row.targets[c]);
  }
}

/* Leaves the solution in the targets. */
static void back_substitute(band *system) {
  for (size_t i = system->count; i-- > 0;) {
    band_row *row = &system->rows[i];
    for (int c = 0; c < CHANNELS; ++c) {
      for (int j = 1; j < system->width && i + (size_t)j < system->count; ++j) {
        row->targets[c] -= row->entries[j] * row[j].targets[c];
      }
      row->targets[c] /= row->entries[0];
    }
  }
}

/* The rows that penalise acceleration from a knot on, as a second divided difference, and a trace
 * of velocity, which settles the case of a single pose. */
static void add_penalty(band *system, const cts_spline *spline, size_t knot, double smoothing_s) {
  if (knot + 1 >= system->count) return;
  const double before =
      1e-9 * (double)(cts_spline_knot_time(spline, knot + 1) - cts_spline_knot_time(spline, knot));
  const double trace = 1e-6 * smoothing_s * smoothing_s / (before * sqrt(before));
  add_row(system, knot, (band_row){.entries = {-trace, trace}});
  if (knot + 2 >= system->count) return;
  const double after = 1e-9 * (double)(cts_spline_knot_time(spline, knot + 2) -
                                       cts_spline_knot_time(spline, knot + 1));
  const double weight = smoothing_s * smoothing_s / sqrt(0.5 * (before + after));
  add_row(
      system, knot,
      (band_row){.entries = {weight / before, -weight / before - weight / after, weight / after}});
}

/* Writes a rotation's channels so that they follow on from those of the last few, newest first: a
 * rotation vector unwrapped, or a unit quaternion with the sign nearer to theirs. */
static void continue_rotation(const cts_spline *spline, const double q[4],
                              double recent[SIGN_VOTERS][4], double *channels) {
  if (spline->rotation_size == 3) {
    cts_unwrap(q, recent[0], channels);
  } else {
    double vote = 0;
    for (int i = 0; i < 4 * SIGN_VOTERS; ++i) vote += recent[i / 4][i % 4] * q[i % 4];
    const double norm = copysign(hypot(hypot(q[0], q[1]), hypot(q[2], q[3])), vote);
    for (int i = 0; i < 4; ++i) channels[i] = q[i] / norm;
  }
  memmove(recent[1], recent[0], (SIGN_VOTERS - 1) * sizeof recent[0]);
  memcpy(recent[0], channels, sizeof recent[0]);
}

typedef struct fit_input {
  const int64_t *t_ns;
  const cts_pose *poses;
  size_t count;
  double interval_s; /* The time that each pose stands for. */
  double smoothing_s;
} fit_input;

static void fill(band *system, const cts_spline *spline, const fit_input *in) {
  const double weight = sqrt(in->interval_s);
  double recent[SIGN_VOTERS][4] = {{0}};
  size_t knot = 0;
  for (size_t i = 0; i < in->count; ++i) {
    cts_placed_sample at;
    cts_place_sample(spline, in->t_ns[i], in->t_ns[i], in->t_ns[i], CTS_PART_POSITION, &at);
    for (; knot < at.first_knot; ++knot) add_penalty(system, spline, knot, in->smoothing_s);
    band_row row = {0};
    for (int j = 0; j < spline->order; ++j)
      row.entries[j] = weight * (at.basis[j] - at.basis[j + 1]);
    continue_rotation(spline, in->poses[i].q, recent, row.targets);
    for (int c = 0; c < 3; ++c) row.targets[POSITION + c] = in->poses[i].p[c] - in->poses[0].p[c];
    for (int c = 0; c < CHANNELS; ++c) row.targets[c] *= weight;
    add_row(system, at.first_knot, row);
  }
  for (; knot < system->count; ++knot) add_penalty(system, spline, knot, in->smoothing_s);
}

static cts_status write_knots(band *system, cts_spline *spline, const double origin[3],
                              cts_error *error) {
  for (size_t i = 0; i < system->count; ++i) {
    if (cts_check_finite(system->rows[i].targets, CHANNELS, "", NULL) == CTS_OK) continue;
    return CTS_FAIL(error, CTS_FAILED,
                    "the fit is not finite; the smoothing or the poses are too large");
  }
  cts_pose pose = {.q = {0, 0, 0, 1}};
  for (size_t i = 0; i < system->count; ++i) {
    const double *fitted = system->rows[i].targets;
    /* A quaternion that the fit takes through zero keeps the last knot's rotation. */
    if (cts_check_quaternion(fitted, "", NULL) == CTS_OK) memcpy(pose.q, fitted, sizeof pose.q);
    for (int c = 0; c < 3; ++c) pose.p[c] = origin[c] + fitted[POSITION + c];
    CTS_TRY(cts_spline_set_knot(spline, i, &pose, error));
    if (spline->rotation_size == 3) memcpy(spline->knots[i].rotation, fitted, 3 * sizeof *fitted);
  }
  return CTS_OK;
}

static cts_status check_input(const cts_spline *spline, const fit_input *in, cts_error *error) {
  CTS_TRY(cts_check_given(spline, "the spline", error));
  if (spline->position_size)
    CTS_TRY(cts_check_parts(spline, CTS_PART_POSITION, "a fit to poses", error));
  if (in->count == 0) return CTS_INVALID(error, "a fit needs one pose or more");
  CTS_TRY(cts_check_given(in->t_ns, "the list of times", error));
  CTS_TRY(cts_check_given(in->poses, "the list of poses", error));
  if (in->smoothing_s != 0) CTS_TRY(cts_check_positive(in->smoothing_s, "smoothing_s", error));
  for (size_t i = 0; i < in->count; ++i) {
    cts_error cause;
    cts_status status = cts_check_time(spline, in->t_ns[i], "its time", &cause);
    if (status == CTS_OK) status = cts_check_pose(&in->poses[i], "it", &cause);
    if (status != CTS_OK) return CTS_FAIL(error, status, "pose %zu: %s", i, cause.message);
    if (i > 0 && in->t_ns[i] < in->t_ns[i - 1])
      return CTS_INVALID(error, "pose %zu is earlier than the one before; sort them by time", i);
  }
  return CTS_OK;
}

cts_status cts_spline_fit(cts_spline *spline, const int64_t *t_ns, const cts_pose *poses,
                          size_t count, double smoothing_s, cts_error *error) {
  fit_input in = {t_ns, poses, count, .smoothing_s = smoothing_s};
  CTS_TRY(check_input(spline, &in, error));
  const cts_spline_info info = cts_spline_describe(spline);
  const double span_s = 1e-9 * (double)(info.end_ns - info.start_ns);
  const double spacing_s = span_s / (double)(info.knot_count - (size_t)info.order + 1);
  in.interval_s = fmax(1e-9 * (double)(t_ns[count - 1] - t_ns[0]), spacing_s) / (double)count;
  if (smoothing_s == 0) in.smoothing_s = fmax(spacing_s / 3, in.interval_s / 10);

  band system = {calloc(info.knot_count, sizeof(band_row)), info.knot_count,
                 info.order < 3 ? 3 : info.order};
  if (!system.rows) return CTS_NO_MEMORY(error);
  fill(&system, spline, &in);
  back_substitute(&system);
  const cts_status status = write_knots(&system, spline, poses[0].p, error);
  free(system.rows);
  return status;
}
