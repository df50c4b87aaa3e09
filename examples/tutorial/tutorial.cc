// The program of docs/tutorial.md: a Ceres problem of discrete poses gains a spline and an IMU.
//
// Usage: tutorial [FILE]    FILE receives the tables that plot.gnuplot draws.
#include <ceres/autodiff_cost_function.h>
#include <ceres/manifold.h>

#include <cstdio>
#include <cstdlib>
#include <ctspline/ceres.hpp>
#include <fstream>
#include <stdexcept>
#include <string>
#include <vector>

#include "flight.h"

namespace {

// The pipeline as it was.

struct Keyframe {
  int64_t t_ns;
  Eigen::Quaterniond q = Eigen::Quaterniond::Identity();  // With p, T_world_body.
  Eigen::Vector3d p = Eigen::Vector3d::Zero();
};

struct FixError {
  template <typename T>
  bool operator()(const T *q, const T *p, T *residuals) const {
    const Eigen::Quaternion<T> turn = fix.q.conjugate().cast<T>() * Eigen::Quaternion<T>(q);
    for (int i = 0; i < 3; ++i) {
      residuals[i] = (p[i] - fix.p[i]) / kPositionSigma;
      residuals[3 + i] = 2.0 * turn.vec()[i] / kAttitudeSigma;
    }
    return true;
  }
  Fix fix;
};

void AddFix(const Fix &fix, Keyframe &keyframe, ceres::Problem &problem) {
  double *q = keyframe.q.coeffs().data(), *p = keyframe.p.data();
  problem.AddParameterBlock(q, 4, new ceres::EigenQuaternionManifold);
  problem.AddResidualBlock(new ceres::AutoDiffCostFunction<FixError, 6, 4, 3>(new FixError{fix}),
                           nullptr, q, p);
}

void Solve(ceres::Problem &problem) {
  ceres::Solver::Options options;
  ceres::Solver::Summary summary;
  ceres::Solve(options, &problem, &summary);
  if (summary.termination_type != ceres::CONVERGENCE) throw std::runtime_error(summary.message);
}

// What it gains.

cts_error error;

void Check(cts_status status) {
  if (status != CTS_OK) throw std::runtime_error(error.message);
}

ctspline::Spline MakeSpline(int64_t start_ns, int64_t end_ns) {
  cts_spline_options options = {};
  options.order = 5;
  options.spacing_ns = 100'000'000;
  options.start_ns = start_ns;
  options.end_ns = end_ns;
  cts_spline *spline = nullptr;
  Check(cts_spline_create(&options, &spline, &error));
  return ctspline::Spline(spline);
}

void FitToKeyframes(const std::vector<Keyframe> &keyframes, cts_spline *spline) {
  std::vector<int64_t> times;
  std::vector<cts_pose> poses;
  for (const auto &[t_ns, q, p] : keyframes) {
    times.push_back(t_ns);
    poses.push_back({{q.x(), q.y(), q.z(), q.w()}, {p.x(), p.y(), p.z()}});
  }
  Check(cts_spline_fit(spline, times.data(), poses.data(), poses.size(), 0, &error));
}

void TieKeyframes(std::vector<Keyframe> &keyframes, const cts_spline *spline, cts_problem *handle) {
  cts_pose_sensor tie = {};
  tie.position_sigma = 1e-3;
  tie.rotation_sigma = 1e-4;
  for (Keyframe &keyframe : keyframes) {
    cts_keyframe blocks = {};
    blocks.t_ns = keyframe.t_ns;
    blocks.pose.rotation = keyframe.q.coeffs().data();
    blocks.pose.position = keyframe.p.data();
    Check(cts_add_keyframe(handle, spline, &tie, &blocks, &error));
  }
}

struct ImuBlocks {
  Eigen::Vector3d gyro_bias = {0, 0, 0}, accel_bias = {0, 0, 0}, gravity = {0, 0, -9.81};
};

void AddImu(const std::vector<ImuSample> &samples, ImuBlocks &blocks, const cts_spline *spline,
            cts_problem *handle) {
  cts_imu imu = {};
  imu.gyro_bias = blocks.gyro_bias.data();
  imu.accel_bias = blocks.accel_bias.data();
  imu.gravity = blocks.gravity.data();
  imu.gyro_sigma = kGyroSigma;
  imu.accel_sigma = kAccelSigma;
  for (const ImuSample &sample : samples) {
    Check(cts_add_gyro(handle, spline, &imu, sample.t_ns, sample.gyro.data(), &error));
    Check(cts_add_accel(handle, spline, &imu, sample.t_ns, sample.accel.data(), &error));
  }
}

Eigen::Vector3d PositionAt(const cts_spline *spline, int64_t t_ns) {
  cts_state state;
  Check(cts_spline_state(spline, t_ns, &state, &error));
  return Eigen::Vector3d(state.pose.p);
}

Eigen::Vector3d SigmasOf(double *block, cts_problem *handle) {
  Eigen::Vector3d sigmas;
  Check(cts_problem_sigmas(handle, &block, 1, 3, sigmas.data(), &error));
  return sigmas;
}

// Comparing with the truth.

struct Point {
  double t;
  Eigen::Vector3d p;
};
using Path = std::vector<Point>;

Path PathOf(const std::vector<Keyframe> &keyframes) {
  Path path;
  for (const auto &[t_ns, q, p] : keyframes) path.push_back({1e-9 * static_cast<double>(t_ns), p});
  return path;
}

Path PathOf(const cts_spline *spline) {
  Path path;
  for (int64_t t_ns = 0; t_ns <= cts_spline_describe(spline).end_ns; t_ns += 50'000'000) {
    path.push_back({1e-9 * static_cast<double>(t_ns), PositionAt(spline, t_ns)});
  }
  return path;
}

// Prints and returns the RMS error, and writes the path as one of gnuplot's data sets.
double Report(const char *name, const Path &path, std::ostream &tables) {
  tables << "# " << name << "\n# t x y true_x true_y error\n";
  double squares = 0;
  for (const auto &[t, p] : path) {
    const Eigen::Vector3d true_p = truth::Position(t);
    squares += (p - true_p).squaredNorm();
    tables << t << ' ' << p.x() << ' ' << p.y() << ' ' << true_p.x() << ' ' << true_p.y() << ' '
           << (p - true_p).norm() << '\n';
  }
  tables << "\n\n";
  const double rms = std::sqrt(squares / static_cast<double>(path.size()));
  std::printf("%-24s %.2f m RMS from the truth\n", name, rms);
  return rms;
}

// Prints a bias, and tells whether it is within four sigmas of the truth.
bool ReportBias(const char *name, Eigen::Vector3d &bias, const Eigen::Vector3d &true_bias,
                cts_problem *handle) {
  const Eigen::Vector3d sigmas = SigmasOf(bias.data(), handle);
  for (int k = 0; k < 3; ++k) {
    std::printf("%s bias %c: %7.4f +- %.4f, truly %5.2f\n", name, 'x' + k, bias[k], sigmas[k],
                true_bias[k]);
  }
  return ((bias - true_bias).array().abs() < 4 * sigmas.array()).all() && sigmas.allFinite();
}

bool Run(std::ostream &tables) {
  const Flight flight = SimulateFlight();
  std::vector<Keyframe> keyframes;
  for (const Fix &fix : flight.fixes) keyframes.push_back({fix.t_ns});

  ceres::Problem problem;
  for (size_t i = 0; i < keyframes.size(); ++i) AddFix(flight.fixes[i], keyframes[i], problem);
  Solve(problem);
  const double keyframes_before = Report("Keyframes, fixes alone", PathOf(keyframes), tables);

  const ctspline::Spline spline = MakeSpline(keyframes.front().t_ns, keyframes.back().t_ns);
  FitToKeyframes(keyframes, spline.get());
  const double spline_before = Report("Spline, first guess", PathOf(spline.get()), tables);

  ctspline::Problem handle;
  Check(ctspline::Attach(&problem, &handle, &error));
  TieKeyframes(keyframes, spline.get(), handle.get());

  ImuBlocks imu;
  AddImu(flight.samples, imu, spline.get(), handle.get());
  problem.SetParameterBlockConstant(imu.gravity.data());
  Solve(problem);
  const double keyframes_after = Report("Keyframes, with the IMU", PathOf(keyframes), tables);
  const double spline_after = Report("Spline, with the IMU", PathOf(spline.get()), tables);

  const bool gyro = ReportBias("Gyro ", imu.gyro_bias, truth::GyroBias(), handle.get());
  const bool accel = ReportBias("Accel", imu.accel_bias, truth::AccelBias(), handle.get());
  return gyro && accel && keyframes_after < keyframes_before && spline_after < spline_before / 2;
}

}  // namespace

int main(int argc, char **argv) try {
  std::ofstream tables;
  if (argc > 1) tables.open(argv[1]);
  const bool ok = Run(tables);
  if (argc > 1 && !tables.flush()) throw std::runtime_error(std::string("Cannot write ") + argv[1]);
  return ok ? EXIT_SUCCESS : EXIT_FAILURE;
} catch (const std::exception &exception) {
  std::fprintf(stderr, "%s\n", exception.what());
  return EXIT_FAILURE;
}
