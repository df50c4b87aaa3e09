#include <stdlib.h>

#include "toolkit/estimation/fusion/steps.h"
#include "toolkit/math/geometry.h"
#include "toolkit/math/linear.h"

/* Each batch costs a factorisation, and 300 bytes for each of its times. */
enum { BATCH = 100000 };

/* A window takes its past as exact, so the one before answers for this share of its length. */
#define HANDOVER_SHARE 0.1

typedef struct batch {
  size_t count;
  size_t indices[BATCH];
  int64_t t_ns[BATCH];
  double covariances[BATCH][6][6];
} batch;

static void take_sigmas(const double covariance[6][6], const cts_pose *frame, double sigmas[6]) {
  double turn[9];
  matrix_from_quaternion(frame->q, turn);
  for (int k = 0; k < 3; k++) {
    double variance = 0;
    for (int i = 0; i < 3; i++)
      variance += turn[3 * k + i] * vector_dot(covariance[i], &turn[3 * k]);
    sigmas[k] = sqrt(variance);
    sigmas[3 + k] = sqrt(covariance[3 + k][3 + k]);
  }
}

static bool flush(tk_fusion *f, batch *b, double *sigmas) {
  cts_error error;
  const cts_status status =
      b->count == 0 ? CTS_OK
                    : cts_problem_pose_covariances(f->estimator.problem, f->estimator.trajectory,
                                                   b->t_ns, b->count, **b->covariances, &error);
  if (status != CTS_OK && status != CTS_FAILED) return CALL_FAILED(&f->estimator.findings, &error);
  for (size_t i = 0; status == CTS_OK && i < b->count; i++) {
    const cts_pose frame = fusion_frame_at(f, b->t_ns[i]);
    take_sigmas((const double(*)[6])b->covariances[i], &frame, &sigmas[6 * b->indices[i]]);
  }
  b->count = 0;
  return true;
}

/* The covariance knows neither of errors that are correlated in time, nor of scatter that the path
 * follows, nor of the poses' scale. */
static void widen(const tk_fusion *f, const int64_t *t_ns, size_t count, double *sigmas) {
  for (int c = CHANNEL_POSITION; c <= CHANNEL_ROTATION; c++) {
    const double factor =
        fusion_has_poses_alone(f) ? 1 : channel_sigma_widening(&f->poses->channels[c]);
    for (size_t i = 0; i < 3 * count; i++) {
      double *sigma = &sigmas[i / 3 * 6 + 3 * (size_t)c + i % 3];
      *sigma = hypot(factor * *sigma, f->unexplained_sigmas[c]);
    }
  }
  for (size_t i = 0; f->suspects_scale && i < count; i++) {
    cts_state state;
    if (cts_spline_state(f->estimator.trajectory, t_ns[i], &state, NULL) != CTS_OK) continue;
    for (int k = 0; k < 3; k++) state.pose.p[k] += f->origin[k];
    const cts_pose frame = fusion_frame_at(f, t_ns[i]);
    pose_apply(&frame, state.pose.p, state.pose.p);
    for (size_t k = 0; k < 3; k++) {
      sigmas[6 * i + k] = hypot(sigmas[6 * i + k], state.pose.p[k] * f->scale_sigma / f->scale);
    }
  }
}

bool fusion_pose_sigmas(tk_fusion *f, const int64_t *t_ns, size_t count, double *sigmas) {
  tk_estimator *e = &f->estimator;
  for (size_t i = 0; i < 6 * count; i++) sigmas[i] = INFINITY;
  batch *b = calloc(1, sizeof *b);
  if (!b) return NO_MEMORY(&e->findings);
  bool ok = true;
  tk_span served = {0, e->span.start_ns - 1};
  for (int64_t start_ns = e->span.start_ns; ok && served.end_ns < e->span.end_ns;) {
    const bool in_parts = fusion_needs_windows(f);
    const tk_scope scope = in_parts ? windows_next(f, &start_ns) : estimator_whole_scope(e);
    served = (tk_span){served.end_ns + 1,
                       in_parts ? earlier(start_ns + to_ns(HANDOVER_SHARE * f->window_s),
                                          scope.spans->end_ns - (start_ns < e->span.end_ns))
                                : e->span.end_ns};
    ok = estimator_build(e, &scope);
    for (size_t i = 0; ok && i < count; i++) {
      if (!span_holds(served, t_ns[i])) continue;
      b->indices[b->count] = i;
      b->t_ns[b->count++] = t_ns[i];
      if (b->count == BATCH) ok = flush(f, b, sigmas);
    }
    ok = ok && flush(f, b, sigmas);
  }
  estimator_drop_problem(e);
  free(b);
  widen(f, t_ns, count, sigmas);
  return ok;
}
