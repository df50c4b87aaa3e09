// A residual of your own, as a templated functor of the trajectory's state. C++14, header only.
//
// Ceres' Jets differentiate the functor by the state and by its own blocks, and the library does
// the rest of the way to the knots analytically. docs/custom-residuals.md has an example.
#ifndef CTSPLINE_FUNCTOR_HPP
#define CTSPLINE_FUNCTOR_HPP

#include <ceres/jet.h>

#include <Eigen/Core>
#include <Eigen/Geometry>
#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <initializer_list>
#include <limits>
#include <memory>
#include <new>
#include <utility>

#include "ctspline/ctspline.h"

namespace ctspline {

// The trajectory at one instant. Each member is the cts_part of its name.
template <typename T>
struct State {
  Eigen::Quaternion<T> rotation;                            // Of T_world_body, with unit norm.
  Eigen::Matrix<T, 3, 1> position, velocity, acceleration;  // In the world frame.
  Eigen::Matrix<T, 3, 1> angular_velocity, angular_acceleration;  // In the body frame.

  EIGEN_MAKE_ALIGNED_OPERATOR_NEW
};

namespace functor_internal {

constexpr double kNan = std::numeric_limits<double>::quiet_NaN();
constexpr unsigned kAllParts = ~0U;

// The parts, in the order in which they take their places in a Jet.
struct Part {
  cts_part flag;
  const char *name;
  double (cts_state_gradient::*gradient)[3];
};
constexpr Part kPartList[] = {
    {CTS_PART_ROTATION, "CTS_PART_ROTATION", &cts_state_gradient::rotation},
    {CTS_PART_POSITION, "CTS_PART_POSITION", &cts_state_gradient::position},
    {CTS_PART_VELOCITY, "CTS_PART_VELOCITY", &cts_state_gradient::velocity},
    {CTS_PART_ACCELERATION, "CTS_PART_ACCELERATION", &cts_state_gradient::acceleration},
    {CTS_PART_ANGULAR_VELOCITY, "CTS_PART_ANGULAR_VELOCITY", &cts_state_gradient::angular_velocity},
    {CTS_PART_ANGULAR_ACCELERATION, "CTS_PART_ANGULAR_ACCELERATION",
     &cts_state_gradient::angular_acceleration}};

constexpr int CountBits(unsigned bits) { return bits == 0 ? 0 : 1 + CountBits(bits & (bits - 1)); }

constexpr int Sum(std::initializer_list<int> terms) {
  int sum = 0;
  for (const int term : terms) sum += term;
  return sum;
}

inline cts_status Fail(cts_error *error, cts_status status, const char *message,
                       const char *detail = "") {
  if (error == nullptr) return status;
  error->status = status;
  static_cast<void>(std::snprintf(error->message, sizeof error->message, "%s%s", message, detail));
  return status;
}

// Makes the variables of one evaluation: plain numbers, or Jets that each take the next place.
template <typename T>
struct Variables {
  T Next(double value) { return T(value, count++); }
  int count = 0;
};
template <>
struct Variables<double> {
  static double Next(double value) { return value; }
};

// Parts that are not in `parts` become NaN, so that reading one cannot go unnoticed.
template <typename T>
void MakeState(const cts_state &from, unsigned parts, Variables<T> *variables, State<T> *state) {
  const auto vector = [&](cts_part part, const double *values) {
    Eigen::Matrix<T, 3, 1> v;
    for (int i = 0; i < 3; ++i) v[i] = (parts & part) != 0 ? variables->Next(values[i]) : T(kNan);
    return v;
  };
  const double no_turn[3] = {0, 0, 0};
  const Eigen::Matrix<T, 3, 1> half = vector(CTS_PART_ROTATION, no_turn) * T(0.5);
  state->rotation = Eigen::Quaterniond(from.pose.q).cast<T>() *
                    Eigen::Quaternion<T>(T(1.0), half.x(), half.y(), half.z());
  state->position = vector(CTS_PART_POSITION, from.pose.p);
  state->velocity = vector(CTS_PART_VELOCITY, from.velocity);
  state->acceleration = vector(CTS_PART_ACCELERATION, from.acceleration);
  state->angular_velocity = vector(CTS_PART_ANGULAR_VELOCITY, from.angular_velocity);
  state->angular_acceleration = vector(CTS_PART_ANGULAR_ACCELERATION, from.angular_acceleration);
}

// A cost that owns a functor, and the model's cost that calls it.
template <typename Functor, size_t kInstants, int kRows, unsigned kParts, int... kBlockSizes>
class OwningCost : public cts_cost {
 public:
  EIGEN_MAKE_ALIGNED_OPERATOR_NEW

  explicit OwningCost(const Functor &functor) : cts_cost(), functor_(functor) {}
  ~OwningCost() { cts_cost_destroy(model_); }
  OwningCost(const OwningCost &) = delete;
  OwningCost &operator=(const OwningCost &) = delete;

  cts_status Build(const cts_spline *spline, const int64_t *t_ns, double *const *values,
                   cts_error *error) {
    const int sizes[] = {kBlockSizes..., 0};
    cts_block own[kBlocks + 1] = {};
    for (size_t b = 0; b != kBlocks; ++b) {
      own[b].values = values[b];
      own[b].size = sizes[b];
      own[b].name = "a block of the functor";
    }
    const Data data = {this};
    cts_model model = {};
    model.residual_count = kRows;
    model.parts = kParts;
    model.blocks = own;
    model.block_count = static_cast<int>(kBlocks);
    model.data = &data;
    model.data_size = sizeof data;
    model.evaluate = EvaluateModel;
    const cts_status status =
        kInstants == 1
            ? cts_model_cost(spline, &model, t_ns[0], &model_, error)
            : cts_relative_model_cost(spline, &model, t_ns[0], t_ns[kInstants - 1], &model_, error);
    if (status != CTS_OK) return status;

    static_cast<cts_cost &>(*this) = *model_;
    internal = nullptr;
    destroy = [](cts_cost *cost) { delete static_cast<OwningCost *>(cost); };
    evaluate = [](const cts_cost *cost, const double *const *x, double *r, double **jacobians) {
      const cts_cost *inner = static_cast<const OwningCost *>(cost)->model_;
      return inner->evaluate(inner, x, r, jacobians);
    };
    return CheckParts(spline, t_ns, values, error);
  }

 private:
  static constexpr size_t kBlocks = sizeof...(kBlockSizes);
  static constexpr int kOwnSize = Sum({0, kBlockSizes...});
  using Jet = ceres::Jet<double, 3 * CountBits(kParts) * static_cast<int>(kInstants) + kOwnSize>;

  struct Data {
    const OwningCost *cost;
  };

  template <typename T, size_t... kInstant, size_t... kBlock>
  bool Apply(const State<T> *states, const T *const *own, T *rows, std::index_sequence<kInstant...>,
             std::index_sequence<kBlock...>) const {
    static_cast<void>(own);
    return functor_(states[kInstant]..., own[kBlock]..., rows);
  }

  // Rows that the functor leaves unwritten are NaN.
  template <typename T>
  bool Call(const cts_state *from, unsigned parts, const double *const *parameters, T *rows) const {
    Variables<T> variables;
    State<T> states[kInstants];
    for (size_t i = 0; i < kInstants; ++i) MakeState(from[i], parts, &variables, &states[i]);
    const int sizes[] = {kBlockSizes..., 0};
    T numbers[static_cast<size_t>(kOwnSize) + 1];
    const T *own[kBlocks + 1] = {};
    T *next = numbers;
    for (size_t b = 0; b != kBlocks; ++b) {
      own[b] = next;
      for (int i = 0; i < sizes[b]; ++i) *next++ = variables.Next(parameters[b][i]);
    }
    std::fill_n(rows, kRows, T(kNan));
    return Apply(states, own, rows, std::make_index_sequence<kInstants>(),
                 std::make_index_sequence<kBlocks>());
  }

  // Hands out one row's derivatives in the order in which Call made the variables.
  static void Scatter(const double *derivative, int row, cts_state_gradient *by_state,
                      double **jacobians) {
    for (int instant = 0; instant < static_cast<int>(kInstants); ++instant) {
      for (const Part &part : kPartList) {
        if ((kParts & part.flag) == 0) continue;
        std::copy_n(derivative, 3, by_state[instant * kRows + row].*part.gradient);
        derivative += 3;
      }
    }
    const int sizes[] = {kBlockSizes..., 0};
    for (size_t b = 0; b != kBlocks; ++b) {
      if (jacobians[b] != nullptr) std::copy_n(derivative, sizes[b], jacobians[b] + row * sizes[b]);
      derivative += sizes[b];
    }
  }

  static bool EvaluateModel(const void *data, const cts_state *states,
                            const double *const *parameters, double *residuals,
                            cts_state_gradient *by_state, double **jacobians) {
    const OwningCost &cost = *static_cast<const Data *>(data)->cost;
    if (jacobians == nullptr) {
      if (!cost.Call(states, kParts, parameters, residuals)) return false;
    } else {
      Jet rows[static_cast<size_t>(kRows)];
      if (!cost.Call(states, kParts, parameters, rows)) return false;
      for (int row = 0; row < kRows; ++row) {
        if (!rows[row].v.allFinite()) return false;
        residuals[row] = rows[row].a;
        Scatter(rows[row].v.data(), row, by_state, jacobians);
      }
    }
    return std::all_of(residuals, residuals + kRows, [](double r) { return std::isfinite(r); });
  }

  // A functor reads a part if making that NaN changes its result.
  cts_status CheckParts(const cts_spline *spline, const int64_t *t_ns, const double *const *values,
                        cts_error *error) const {
    cts_state states[kInstants];
    const cts_status status = cts_spline_states(spline, t_ns, kInstants, states, error);
    if (status != CTS_OK) return status;
    const auto rows_given = [&](unsigned parts) {
      std::array<double, static_cast<size_t>(kRows)> rows;
      if (!Call(states, parts, values, rows.data())) rows.fill(kNan);
      return rows;
    };
    // Two inlined copies of a functor may round differently; a part that is read does far more.
    const auto same = [](double a, double b) {
      constexpr double kRounding = 1e-6;
      if (!std::isfinite(a) || !std::isfinite(b)) return std::isfinite(a) == std::isfinite(b);
      return std::abs(a - b) <= kRounding * (1 + std::abs(b));
    };
    const auto expected = rows_given(kAllParts);
    for (const Part &part : kPartList) {
      if ((kParts & part.flag) != 0) continue;
      const auto rows = rows_given(kAllParts & ~static_cast<unsigned>(part.flag));
      if (std::equal(rows.begin(), rows.end(), expected.begin(), same)) continue;
      return Fail(error, CTS_INVALID_ARGUMENT,
                  "the functor reads a part of the state that kParts lacks: ", part.name);
    }
    return CTS_OK;
  }

  Functor functor_;
  cts_cost *model_ = nullptr;
};

}  // namespace functor_internal

// Makes the cost of a functor at one instant, {t_ns}, or at two, {a_ns, b_ns}:
//
//     template <typename T>
//     bool operator()(const State<T> &a, [const State<T> &b,] const T *block..., T *rows) const;
//
// It writes kRows rows, and has a parameter block of each of kBlockSizes. Those are plain vectors,
// unless the problem has or is given a manifold for them. The limits are those of a cts_model.
//
// kParts has the cts_part flags of all that the functor reads. The other members of a State are
// NaN. A functor that reads one is refused here, by name; if it does so only at other values,
// `evaluate` fails there.
//
// The cost owns a copy of the functor, which is called from all of the solver's threads at once
// and must not throw. For a robust loss, set the cost's `loss` before adding it.
template <int kRows, unsigned kParts, int... kBlockSizes, typename Functor, size_t kInstants>
cts_status FunctorCost(const cts_spline *spline, const Functor &functor,
                       const int64_t (&t_ns)[kInstants], std::initializer_list<double *> blocks,
                       cts_cost **cost, cts_error *error) {
  static_assert(kInstants == 1 || kInstants == 2, "a functor reads one instant or two");
  static_assert(kRows >= 1 && kRows <= CTS_MAX_MODEL_ROWS, "kRows is 1 to CTS_MAX_MODEL_ROWS");
  static_assert(kParts != 0, "kParts needs one or more cts_part flags");
  static_assert(sizeof...(kBlockSizes) <= CTS_MAX_MODEL_BLOCKS,
                "a functor has up to CTS_MAX_MODEL_BLOCKS blocks");
  using functor_internal::Fail;
  using Owner = functor_internal::OwningCost<Functor, kInstants, kRows, kParts, kBlockSizes...>;
  if (cost == nullptr) return Fail(error, CTS_INVALID_ARGUMENT, "the place for the cost is NULL");
  if (blocks.size() != sizeof...(kBlockSizes)) {
    return Fail(error, CTS_INVALID_ARGUMENT, "the functor needs one block for each of kBlockSizes");
  }
  std::unique_ptr<Owner> owner;
#ifdef __cpp_exceptions
  try {
    owner.reset(new Owner(functor));
  } catch (const std::bad_alloc &) {
    return Fail(error, CTS_OUT_OF_MEMORY, "out of memory");
  }
#else
  owner.reset(new Owner(functor));
#endif
  const cts_status status = owner->Build(spline, t_ns, blocks.begin(), error);
  if (status == CTS_OK) *cost = owner.release();
  return status;
}

// Makes that cost and adds it.
template <int kRows, unsigned kParts, int... kBlockSizes, typename Functor, size_t kInstants>
cts_status AddFunctor(cts_problem *problem, const cts_spline *spline, const Functor &functor,
                      const int64_t (&t_ns)[kInstants], std::initializer_list<double *> blocks,
                      cts_error *error) {
  cts_cost *cost = nullptr;
  const cts_status status =
      FunctorCost<kRows, kParts, kBlockSizes...>(spline, functor, t_ns, blocks, &cost, error);
  return status == CTS_OK ? cts_add_cost(problem, cost, error) : status;
}

}  // namespace ctspline

#endif
