// Functors of the state, and the models at one instant and at two that they are built on.
#include "ctspline/functor.hpp"

#include <ceres/rotation.h>

#include "tests/support/fixtures.h"

namespace test {
namespace {

using ctspline::AddFunctor;
using ctspline::FunctorCost;
using ctspline::State;

template <typename T>
using Vector = Eigen::Matrix<T, 3, 1>;

constexpr unsigned kPose = CTS_PART_ROTATION | CTS_PART_POSITION;

// cts_accel_cost, with a sigma of 0.2.
struct Accelerometer {
  template <typename T>
  bool operator()(const State<T> &state, const T *bias, const T *gravity, T *rows) const {
    const Vector<T> force = state.rotation.conjugate() * (state.acceleration - Vector<T>(gravity));
    for (size_t i = 0; i < 3; ++i) rows[i] = (force.data()[i] + bias[i] - measured[i]) / 0.2;
    return true;
  }
  std::vector<double> measured;
};

// cts_relative_pose_cost, with sigmas of 1.
struct RelativePose {
  template <typename T>
  bool operator()(const State<T> &a, const State<T> &b, T *rows) const {
    Eigen::Map<Vector<T>> shift(rows);
    shift = a.rotation.conjugate() * (b.position - a.position) - p.cast<T>();
    const Eigen::Quaternion<T> turn = q.conjugate().cast<T>() * a.rotation.conjugate() * b.rotation;
    const T wxyz[4] = {turn.w(), turn.x(), turn.y(), turn.z()};
    ceres::QuaternionToAngleAxis(wxyz, rows + 3);
    return reinterpret_cast<uintptr_t>(&q) % alignof(Eigen::Quaterniond) == 0;
  }
  Eigen::Quaterniond q;
  Eigen::Vector3d p;
};

// Every part at two instants, in the most rows.
struct Everything {
  template <typename T>
  bool operator()(const State<T> &a, const State<T> &b, const T *x, const T *y, T *rows) const {
    Eigen::Map<Eigen::Matrix<T, 16, 1>> all(rows);
    all << a.rotation * b.velocity, b.rotation * a.acceleration * x[0],
        a.angular_velocity.cross(b.angular_acceleration), b.angular_velocity.cross(a.position),
        a.angular_acceleration.cross(b.position) + b.acceleration * y[1], a.velocity.norm() * y[0];
    return true;
  }
};

// Reads the velocity only to compare it, and only while its block is positive.
struct Gated {
  template <typename T>
  bool operator()(const State<T> &state, const T *gate, T *rows) const {
    const bool moving = gate[0] > 0.0 && state.velocity.norm() > 0.0;
    rows[0] = moving ? state.position.x() : gate[0] < -1.0 ? state.velocity.x() : gate[0];
    return true;
  }
};

struct Height {
  template <typename T>
  bool operator()(const State<T> &state, const T *height, T *rows) const {
    rows[0] = state.position.z() - height[0];
    return true;
  }
  std::shared_ptr<int> token;
};

class Functors : public testing::TestWithParam<std::tuple<cts_kind, cts_isa>> {
 protected:
  Testbed stage_{OfKind(std::get<0>(GetParam()), TestbedOptions(5, 0.3, std::get<1>(GetParam())))};
};

TEST_P(Functors, MatchTheAccelerometer) {
  const double measured[3] = {1, 2, 9};
  const Cost cost = Make<Cost>([&](cts_cost **made, cts_error *error) {
    return FunctorCost<3, CTS_PART_ROTATION | CTS_PART_ACCELERATION, 3, 3>(
        stage_.spline, Accelerometer{Vector3(measured)}, {stage_.Time()},
        {stage_.accel_bias, stage_.gravity}, made, error);
  });
  const Cost own = Make<Cost>(cts_accel_cost, stage_.spline, &stage_.imu, stage_.Time(), measured);
  ASSERT_EQ(cost->block_count, own->block_count);
  EXPECT_TRUE(Agrees(cost, own));
  EXPECT_TRUE(MatchesDifferences(cost));
}

TEST_P(Functors, MatchTheRelativePoseAtAnyDistance) {
  const cts_pose &measured = stage_.T_body_sensor;
  const cts_pose_sensor sensor = {{}, {}, 1, 1, nullptr, {}};
  for (const int apart : {-9, -2, 0, 1, 5}) {
    const int64_t a_ns = stage_.Time(10, 0.2), b_ns = stage_.Time(10 + apart, 0.7);
    const Cost cost = Make<Cost>([&](cts_cost **made, cts_error *error) {
      const RelativePose functor = {Eigen::Quaterniond(measured.q), Eigen::Vector3d(measured.p)};
      return FunctorCost<6, kPose>(stage_.spline, functor, {a_ns, b_ns}, {}, made, error);
    });
    const Cost own =
        Make<Cost>(cts_relative_pose_cost, stage_.spline, &sensor, a_ns, b_ns, &measured);
    ASSERT_EQ(cost->block_count, own->block_count);
    EXPECT_TRUE(Agrees(cost, own)) << apart;
  }
}

TEST_P(Functors, DifferentiateEveryPart) {
  constexpr unsigned kAll = kPose | CTS_PART_VELOCITY | CTS_PART_ACCELERATION |
                            CTS_PART_ANGULAR_VELOCITY | CTS_PART_ANGULAR_ACCELERATION;
  double x = 0.7, y[2] = {2, -3};
  const Cost cost = Make<Cost>([&](cts_cost **made, cts_error *error) {
    return FunctorCost<16, kAll, 1, 2>(stage_.spline, Everything(),
                                       {stage_.Time(5), stage_.Time(3)}, {&x, y}, made, error);
  });
  EXPECT_TRUE(MatchesDifferences(cost));
}

INSTANTIATE_TEST_SUITE_P(All, Functors,
                         testing::Combine(testing::ValuesIn(kPoseKinds),
                                          testing::ValuesIn(InstructionSets())));

TEST(Functor, ThatReadsAMissingPartIsRefusedOrFails) {
  Testbed bed;
  cts_cost *refused = nullptr;
  EXPECT_TRUE(Invalid("kParts lacks: CTS_PART_ROTATION", [&](cts_error *error) {
    return FunctorCost<3, CTS_PART_ACCELERATION, 3, 3>(bed.spline, Accelerometer{{0, 0, 0}},
                                                       {bed.Time()}, {bed.accel_bias, bed.gravity},
                                                       &refused, error);
  }));
  double gate = 1;
  const auto gated = [&](cts_cost **made, cts_error *error) {
    return FunctorCost<1, CTS_PART_POSITION, 1>(bed.spline, Gated(), {bed.Time()}, {&gate}, made,
                                                error);
  };
  EXPECT_TRUE(Invalid("kParts lacks: CTS_PART_VELOCITY", gated, &refused));
  EXPECT_EQ(refused, nullptr);
  gate = 0;
  const Cost cost = Make<Cost>(gated);
  EXPECT_TRUE(Linearization(cost.get()).ok);
  gate = -2;
  EXPECT_FALSE(Linearization(cost.get()).ok);
}

TEST(Functor, IsOwnedByItsCostAndSolves) {
  Testbed bed;
  const Height functor = {std::make_shared<int>()};
  Problem problem = MakeProblem();
  double height = 100;
  const auto add = [&](int64_t t_ns, std::initializer_list<double *> blocks, cts_error *error) {
    return AddFunctor<1, CTS_PART_POSITION, 1>(problem.get(), bed.spline, functor, {t_ns}, blocks,
                                               error);
  };
  using Blocks = std::initializer_list<double *>;
  EXPECT_TRUE(Invalid("one block for each", add, bed.Time(), Blocks{}));
  EXPECT_TRUE(Invalid("a block of the functor is NULL", add, bed.Time(), Blocks{nullptr}));
  EXPECT_TRUE(Refuses(CTS_OUT_OF_RANGE, "before the spline's start", add, 0, Blocks{&height}));
  EXPECT_EQ(functor.token.use_count(), 1);

  Must(add, bed.Time(), Blocks{&height});
  EXPECT_EQ(functor.token.use_count(), 2);
  Must(cts_problem_solve, problem.get(), nullptr, nullptr);
  EXPECT_NEAR(height, StateAt(bed.spline, bed.Time()).pose.p[2], 1e-5);
  problem.reset();
  EXPECT_EQ(functor.token.use_count(), 1);
}

}  // namespace
}  // namespace test
