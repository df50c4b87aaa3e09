#include "experiments/common/poses.h"

#include "toolkit/base/seconds.h"
#include "toolkit/math/geometry.h"

cts_pose pose_blend(const cts_pose *a, const cts_pose *b, double share) {
  cts_pose pose;
  quaternion_slerp(a->q, b->q, share, pose.q);
  for (int k = 0; k < 3; k++) pose.p[k] = a->p[k] + share * (b->p[k] - a->p[k]);
  return pose;
}

/* The first of the two poses around a time, or of the two at the nearer end. */
static const tk_pose_sample *pair_at(const tk_pose_series *series, int64_t t_ns) {
  size_t low = 0;
  for (size_t high = series->count - 1; high - low > 1;) {
    const size_t middle = low + (high - low) / 2;
    *(series->samples[middle].t_ns <= t_ns ? &low : &high) = middle;
  }
  return &series->samples[low];
}

cts_pose pose_series_at(const tk_pose_series *series, int64_t t_ns) {
  const tk_pose_sample *a = pair_at(series, t_ns), *b = a + 1;
  if (series->count == 1 || t_ns <= a->t_ns) return a->pose;
  return pose_blend(&a->pose, &b->pose,
                    fmin(1, (double)(t_ns - a->t_ns) / (double)(b->t_ns - a->t_ns)));
}

bool pose_series_covers(const tk_pose_series *series, int64_t t_ns, double max_gap_s) {
  if (series->count < 2) return false;
  const tk_pose_sample *a = pair_at(series, t_ns), *b = a + 1;
  return a->t_ns <= t_ns && t_ns <= b->t_ns && to_seconds(b->t_ns - a->t_ns) <= max_gap_s;
}

void pose_errors_add(pose_errors *sums, const cts_pose *estimate, const cts_pose *truth) {
  sums->count++;
  sums->position += pow(vector_distance(estimate->p, truth->p), 2);
  sums->rotation += pow(quaternion_angle_between(estimate->q, truth->q), 2);
}

double rms_millimetres(const pose_errors *sums) {
  return sums->count ? 1e3 * sqrt(sums->position / (double)sums->count) : NAN;
}

double rms_degrees(const pose_errors *sums) {
  return sums->count ? DEGREES_PER_RADIAN * sqrt(sums->rotation / (double)sums->count) : NAN;
}
