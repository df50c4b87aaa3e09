/* A spline against a pose graph with pre-integrated IMU, on a recorded drive, at poses that neither
 * is given. After sections 4.4 to 4.6 of Hu et al., "Continuous Fusion of Motion Data Using an
 * Axis-Angle Rotation Representation with Uniform B-Spline". */
#include "experiments/common/experiment.h"
#include "experiments/common/poses.h"
#include "experiments/vehicle/methods.h"
#include "toolkit/base/seconds.h"
#include "toolkit/io/sensors/imu_file.h"
#include "toolkit/io/sensors/pose_file.h"

typedef struct settings {
  bool quick;
  const char *poses;
  const char *imu;
} settings;

static const tk_option options[] = {
    QUICK_OPTION(settings),
    {"--poses", OPTION_TEXT, true, offsetof(settings, poses), .value_name = "FILE",
     .help = "T_world_imu on the IMU's clock, as ctspline fuse reads it"},
    {"--imu", OPTION_TEXT, true, offsetof(settings, imu), .value_name = "FILE",
     .help = "the gyro and the accelerometer, likewise"},
    {0}};

enum { LEAST_POSES = 5 };

/* [s] Between the poses that are given. The first is the paper's. */
static const double intervals[] = {0.1, 1, 3};

/* The poses that the IMU covers. They stay those of `all`. */
static tk_pose_series covered(const tk_pose_series *all, const tk_imu_series *imu) {
  tk_pose_series part = *all;
  for (; part.count > 0 && part.samples->t_ns < imu->samples->t_ns; part.count--) part.samples++;
  while (part.count > 0 && part.samples[part.count - 1].t_ns > imu->samples[imu->count - 1].t_ns)
    part.count--;
  return part;
}

static double mean_period(const tk_pose_series *poses) {
  const int64_t span_ns = poses->samples[poses->count - 1].t_ns - poses->samples->t_ns;
  return to_seconds(span_ns) / (double)(poses->count - 1);
}

static void print_rows(const tk_pose_series *all, size_t stride, size_t end, const estimates *e,
                       double millimetres[METHODS]) {
  for (method m = 0; m < METHODS; m++) {
    pose_errors errors[2] = {0}; /* At the poses left out, and at those given. */
    for (size_t i = 0; i < end; i++) {
      const cts_pose estimate = estimate_at(e, m, all->samples[i].t_ns);
      pose_errors_add(&errors[i % stride == 0], &estimate, &all->samples[i].pose);
    }
    millimetres[m] = rms_millimetres(errors);
    printf("  %-22s%9.1f%9.3f%9.1f%9.3f%9.0f\n", method_names[m], millimetres[m],
           rms_degrees(errors), rms_millimetres(errors + 1), rms_degrees(errors + 1),
           1e3 * estimate_seconds(e, m));
  }
}

/* Gives each method every `stride`-th pose. */
static bool compare(const tk_pose_series *all, const tk_imu_series *imu, size_t stride,
                    double millimetres[METHODS], tk_diagnostics *d) {
  tk_pose_series given = {.count = (all->count - 1) / stride + 1};
  given.samples = allocate(given.count, sizeof *given.samples);
  for (size_t i = 0; i < given.count; i++) given.samples[i] = all->samples[i * stride];
  estimates *e = estimate_all(&given, imu, d);
  const bool ok = e != NULL;
  if (ok) {
    printf("one pose in %zu, %.2f s apart\n", stride, mean_period(&given));
    print_rows(all, stride, (given.count - 1) * stride + 1, e, millimetres);
  }
  estimates_destroy(e);
  pose_series_free(&given);
  return ok;
}

static bool run(const settings *s, const tk_pose_series *poses, const tk_imu_series *imu,
                tk_diagnostics *d) {
  const tk_pose_series all = covered(poses, imu);
  if (poses->lacks_attitude) return FAIL_INPUT(d, "%s has positions, but no rotations", s->poses);
  if (all.count < 2) return FAIL_INPUT(d, "%s and %s do not overlap in time", s->poses, s->imu);
  const double period = mean_period(&all);
  printf("%-24s%18s%18s%9s\n%-24s%9s%9s%9s%9s%9s\n", "RMS error at the poses", "left out", "given",
         "time", "", "mm", "deg", "mm", "deg", "ms");
  double millimetres[METHODS] = {0};
  size_t last_stride = 1;
  for (size_t i = 0; i < COUNT_OF(intervals); i++) {
    const size_t stride = (size_t)lround(intervals[i] / period);
    if (stride <= last_stride || all.count <= (LEAST_POSES - 1) * stride || (s->quick && i != 1))
      continue;
    if (!compare(&all, imu, stride, millimetres, d)) return false;
    last_stride = stride;
  }
  if (last_stride == 1) return FAIL_INPUT(d, "%s has too few poses to leave some out", s->poses);
  printf("\n");
  check(fmax(millimetres[DENSE_GRAPH], millimetres[SPLINE]) < millimetres[INTERPOLATION],
        "with the fewest poses, the graph and the spline both beat interpolation in position");
  return true;
}

int main(int argc, char **argv) {
  settings s = {0};
  read_options(argc, argv, "Compares a spline with a pose graph on a drive.", options, &s);
  need_recording(s.poses);
  tk_diagnostics d = {.show_warning = progress_warn};
  tk_pose_series poses = {0};
  tk_imu_series imu = {0};
  if (pose_file_read(s.poses, NULL, NULL, &poses, &d) && imu_file_read(s.imu, NULL, &imu, &d))
    run(&s, &poses, &imu, &d);
  pose_series_free(&poses);
  imu_series_free(&imu);
  return verdict(&d);
}
