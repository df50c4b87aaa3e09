#include "experiments/vehicle/methods.h"

#include <string.h>
#include <time.h>

#include "experiments/common/experiment.h"
#include "experiments/common/poses.h"
#include "experiments/vehicle/imu_graph.h"
#include "toolkit/estimation/fusion/fusion.h"

struct estimates {
  tk_pose_series nodes[SPLINE]; /* The other methods interpolate linearly between these. */
  tk_fusion_recording recording;
  tk_fusion fusion;
  double seconds[METHODS];
};

const char *const method_names[METHODS] = {"linear interpolation", "pose graph, 10 Hz",
                                           "pose graph, 100 Hz", "spline"};

static const double node_rates_hz[SPLINE] = {[SPARSE_GRAPH] = 10, [DENSE_GRAPH] = 100};

static double processor_seconds(void) { return (double)clock() / CLOCKS_PER_SEC; }

/* Of the step that ends at a pose. */
static int64_t parts_of(const tk_pose_sample *pose, double rate_hz) {
  return later(1, llround(rate_hz * to_seconds(pose->t_ns - pose[-1].t_ns)));
}

/* The poses, and others evenly between them at about a rate. */
static tk_pose_series subdivide(const tk_pose_series *poses, double rate_hz) {
  const tk_pose_sample *end = poses->samples + poses->count;
  size_t count = 1;
  for (const tk_pose_sample *p = poses->samples + 1; p < end; p++)
    count += (size_t)parts_of(p, rate_hz);
  tk_pose_series nodes = {.count = 1, .samples = allocate(count, sizeof *nodes.samples)};
  nodes.samples[0] = poses->samples[0];
  for (const tk_pose_sample *p = poses->samples + 1; p < end; p++) {
    const int64_t parts = parts_of(p, rate_hz), step_ns = (p->t_ns - p[-1].t_ns) / parts;
    for (int64_t left = parts - 1; left >= 0; left--) {
      const int64_t t_ns = p->t_ns - left * step_ns;
      nodes.samples[nodes.count++] = (tk_pose_sample){t_ns, .pose = pose_series_at(poses, t_ns)};
    }
  }
  return nodes;
}

/* The paper's cubic spline, with 10 knots a second. No clock, mount or scale is corrected, since
 * the graph has none of those. */
static bool run_fuse(const tk_pose_series *poses, const tk_imu_series *imu, estimates *e,
                     tk_diagnostics *d) {
  const tk_fusion_settings settings = {
      .estimator = {.order = 4, .knot_spacing_s = 0.1, .threads = 1}, .keep_model_fixed = true};
  e->recording.poses = subdivide(poses, 0);
  e->recording.imu =
      (tk_imu_series){.count = imu->count, .samples = allocate(imu->count, sizeof *imu->samples)};
  memcpy(e->recording.imu.samples, imu->samples, imu->count * sizeof *imu->samples);
  fuse(&settings, &e->recording, &e->fusion);
  if (!e->fusion.is_solved)
    return FAIL_RESULT(d, "the spline has no solution; ctspline fuse says why, given these files");
  fusion_restore_origin(&e->fusion);
  return true;
}

static graph_model model_of(const tk_fusion *f) {
  graph_model model = {.position_sigma = f->poses->channels[CHANNEL_POSITION].sigma,
                       .rotation_sigma = f->poses->channels[CHANNEL_ROTATION].sigma};
  for (int i = GYRO; i <= ACCEL; i++) {
    model.densities[i] = f->imu->channels[i].sigma * sqrt(f->imu_period);
    model.bias_walks[i] = f->imu->bias_walks[i];
    model.first_bias_sigmas[i] = f->imu->first_bias_sigmas[i];
  }
  return model;
}

static bool run_all(const tk_pose_series *poses, const tk_imu_series *imu, estimates *e,
                    tk_diagnostics *d) {
  double began = processor_seconds();
  if (!run_fuse(poses, imu, e, d)) return false;
  e->seconds[SPLINE] = processor_seconds() - began;
  const graph_model model = model_of(&e->fusion);
  for (method m = 0; m < SPLINE; m++) {
    began = processor_seconds();
    e->nodes[m] = subdivide(poses, node_rates_hz[m]);
    if (m != INTERPOLATION && !imu_graph_solve(poses, imu, &model, &e->nodes[m]))
      return FAIL_RESULT(d, "the %s did not converge", method_names[m]);
    e->seconds[m] = processor_seconds() - began;
  }
  return true;
}

estimates *estimate_all(const tk_pose_series *poses, const tk_imu_series *imu, tk_diagnostics *d) {
  estimates *e = allocate(1, sizeof *e);
  if (run_all(poses, imu, e, d)) return e;
  estimates_destroy(e);
  return NULL;
}

cts_pose estimate_at(const estimates *e, method m, int64_t t_ns) {
  return m == SPLINE ? state_at(e->fusion.estimator.trajectory, t_ns).pose
                     : pose_series_at(&e->nodes[m], t_ns);
}

double estimate_seconds(const estimates *e, method m) { return e->seconds[m]; }

void estimates_destroy(estimates *e) {
  if (!e) return;
  for (method m = 0; m < SPLINE; m++) pose_series_free(&e->nodes[m]);
  fusion_free(&e->fusion);
  fusion_recording_free(&e->recording);
  free(e);
}
