// A monocular bundle adjustment in plain Ceres cannot know its scale. AddImu gives it a spline with
// IMU residuals, tied to the keyframe blocks that it already has, and the map becomes metric.
#include <ceres/autodiff_cost_function.h>
#include <ceres/manifold.h>
#include <ceres/solver.h>

#include <Eigen/Geometry>
#include <cstdio>
#include <cstdlib>
#include <ctspline/ceres.hpp>
#include <random>
#include <vector>

namespace {

using Eigen::Quaterniond;
using Eigen::Vector2d;
using Eigen::Vector3d;

// The pipeline as it was. It knows nothing of ctspline.

struct Keyframe {
  int64_t t_ns;
  Quaterniond q;  // With p, T_camera_world.
  Vector3d p;
  std::vector<Vector2d> seen;  // Each landmark, on the plane z = 1.
};

struct Map {
  std::vector<Keyframe> keyframes;
  std::vector<Vector3d> landmarks;
};

constexpr double kImageSigma = 1e-3;

struct Reprojection {
  template <typename T>
  bool operator()(const T *q, const T *p, const T *landmark, T *residuals) const {
    using Vector = Eigen::Matrix<T, 3, 1>;
    const Vector point = Eigen::Quaternion<T>(q) * Vector(landmark) + Vector(p);
    for (int i = 0; i < 2; ++i) residuals[i] = (point[i] / point.z() - seen[i]) / kImageSigma;
    return true;
  }
  Vector2d seen;
};

void AddImages(Map &map, ceres::Problem &problem) {
  for (Keyframe &keyframe : map.keyframes) {
    double *q = keyframe.q.coeffs().data();
    problem.AddParameterBlock(q, 4, new ceres::EigenQuaternionManifold);
    for (size_t i = 0; i < map.landmarks.size(); ++i) {
      problem.AddResidualBlock(new ceres::AutoDiffCostFunction<Reprojection, 2, 4, 3, 3>(
                                   new Reprojection{keyframe.seen[i]}),
                               nullptr, q, keyframe.p.data(), map.landmarks[i].data());
    }
  }
  problem.SetParameterBlockConstant(map.keyframes[0].q.coeffs().data());
  problem.SetParameterBlockConstant(map.keyframes[0].p.data());
}

void Solve(ceres::Problem &problem) {
  ceres::Solver::Options options;
  options.linear_solver_type = ceres::SPARSE_NORMAL_CHOLESKY;
  ceres::Solver::Summary summary;
  ceres::Solve(options, &problem, &summary);
  std::puts(summary.BriefReport().c_str());
}

// What it gains. The IMU sits at the camera.

struct ImuSample {
  int64_t t_ns;
  Vector3d gyro, accel;
};

constexpr double kGyroSigma = 2e-3, kAccelSigma = 2e-2;

// New parameter blocks, which must live as long as the problem is used.
struct Inertial {
  ctspline::Spline spline;
  Vector3d gyro_bias = Vector3d::Zero();
  Vector3d gravity = Vector3d::Zero();
};

void Check(cts_status status, const cts_error &error) {
  if (status == CTS_OK) return;
  std::fprintf(stderr, "%s\n", error.message);
  std::exit(EXIT_FAILURE);
}

ctspline::Spline SplineThrough(const std::vector<Keyframe> &keyframes) {
  std::vector<int64_t> times;
  std::vector<cts_pose> poses;
  for (const Keyframe &keyframe : keyframes) {
    const Quaterniond q = keyframe.q.conjugate();
    const Vector3d p = -(q * keyframe.p);
    times.push_back(keyframe.t_ns);
    poses.push_back({{q.x(), q.y(), q.z(), q.w()}, {p.x(), p.y(), p.z()}});
  }
  cts_spline_options options = {};
  options.order = 5;
  options.start_ns = times.front();
  options.end_ns = times.back();
  options.spacing_ns = 100000000;
  cts_error error;
  cts_spline *spline = nullptr;
  Check(cts_spline_create(&options, &spline, &error), error);
  Check(cts_spline_fit(spline, times.data(), poses.data(), times.size(), 0, &error), error);
  return ctspline::Spline(spline);
}

void AddImu(const std::vector<ImuSample> &samples, Map &map, Inertial &inertial,
            ceres::Problem &problem) {
  cts_error error;
  ctspline::Problem handle;
  Check(ctspline::Attach(&problem, &handle, &error), error);
  const cts_spline *spline = inertial.spline.get();

  cts_imu imu = {};
  imu.gyro_bias = inertial.gyro_bias.data();
  imu.gravity = inertial.gravity.data();
  imu.gyro_sigma = kGyroSigma;
  imu.accel_sigma = kAccelSigma;
  for (const ImuSample &sample : samples) {
    Check(cts_add_gyro(handle.get(), spline, &imu, sample.t_ns, sample.gyro.data(), &error), error);
    Check(cts_add_accel(handle.get(), spline, &imu, sample.t_ns, sample.accel.data(), &error),
          error);
  }

  // T_world_camera(t) * T_camera_world is the identity. So a keyframe's own blocks, given as a pose
  // sensor's extrinsic, tie it to the spline.
  const cts_pose identity = {{0, 0, 0, 1}, {0, 0, 0}};
  for (Keyframe &keyframe : map.keyframes) {
    cts_pose_sensor tie = {};
    tie.T_body_sensor.rotation = keyframe.q.coeffs().data();
    tie.T_body_sensor.position = keyframe.p.data();
    tie.position_sigma = tie.rotation_sigma = 1e-4;
    Check(cts_add_pose(handle.get(), spline, &tie, keyframe.t_ns, &identity, &error), error);
  }
}

// A simulation: four seconds of swaying in front of some landmarks, and a map of half their size.

struct Recording {
  Map map;
  std::vector<ImuSample> samples;
  std::vector<Vector3d> true_landmarks;
  Vector3d true_gyro_bias = {0.01, -0.02, 0.03};
};

Recording Simulate() {
  std::mt19937 random(1);  // NOLINT(cert-msc32-c, cert-msc51-cpp): every run is to be the same.
  std::normal_distribution<double> normal;
  const auto noise = [&] { return Vector3d{normal(random), normal(random), normal(random)}; };
  Recording r;
  for (int i = 0; i < 30; ++i) {
    r.true_landmarks.emplace_back(Vector3d(0, 0, 6) + noise());
    r.map.landmarks.emplace_back(0.5 * r.true_landmarks.back() + 0.02 * noise());
  }
  const Eigen::Array3d rates(2, 3, 1.5);
  const Vector3d axis = Vector3d(1, 2, 3).normalized(), gravity(0, 9.81, 0);
  for (int i = 0; i <= 800; ++i) {
    const double t = i * 0.005;
    const int64_t t_ns = i * INT64_C(5000000);
    const Quaterniond q(Eigen::AngleAxisd(-0.3 * std::sin(2 * t), axis));  // q_camera_world.
    const Vector3d p = 0.5 * (rates * t).sin(), acceleration = -rates.square() * p.array();
    r.samples.push_back({t_ns,
                         0.6 * std::cos(2 * t) * axis + r.true_gyro_bias + kGyroSigma * noise(),
                         q * (acceleration - gravity) + kAccelSigma * noise()});
    if (i % 40 != 0) continue;
    r.map.keyframes.push_back({t_ns, q, q * (-0.5 * p), {}});
    for (const Vector3d &landmark : r.true_landmarks) {
      r.map.keyframes.back().seen.emplace_back((q * (landmark - p)).hnormalized() +
                                               kImageSigma * noise().head<2>());
    }
  }
  return r;
}

double Scale(const Recording &r) {
  double sum = 0;
  for (size_t i = 0; i < r.true_landmarks.size(); ++i) {
    sum += r.map.landmarks[i].norm() / r.true_landmarks[i].norm();
  }
  return sum / static_cast<double>(r.true_landmarks.size());
}

}  // namespace

int main() {
  Recording r = Simulate();
  Inertial inertial;
  ceres::Problem problem;
  AddImages(r.map, problem);
  Solve(problem);
  std::printf("Images alone: scale %.3f\n", Scale(r));

  inertial.spline = SplineThrough(r.map.keyframes);
  inertial.gravity = -r.samples[0].accel;
  AddImu(r.samples, r.map, inertial, problem);
  Solve(problem);
  const double bias_error = (inertial.gyro_bias - r.true_gyro_bias).norm();
  std::printf("With the IMU: scale %.3f, gravity %.3f m/s^2, gyro bias off by %.4f rad/s\n",
              Scale(r), inertial.gravity.norm(), bias_error);
  return std::abs(Scale(r) - 1) < 0.01 && bias_error < 1e-3 ? EXIT_SUCCESS : EXIT_FAILURE;
}
