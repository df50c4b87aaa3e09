#include "shim/clock.h"

#include <algorithm>
#include <vector>

namespace ctspline::shim {
namespace {

// The checker's first step, for a value of at most 1. Each of the others is half the one before.
// Once its first two agree, it mostly looks no closer.
constexpr double kFirstStep = 0.32;

// The short step, as a share of the range.
constexpr double kStep = 1e-5;

}  // namespace

bool Clock::IsAtACheckersStep(const double *const *parameters, bool has_value) const {
  const double value = ValueIn(parameters);
  if (value >= limits_[0] && value <= limits_[1]) return false;
  const double start = linearized_at_.load(std::memory_order_relaxed);
  const double halvings =
      std::log2(kFirstStep * std::max(1.0, std::abs(start)) / std::abs(value - start));
  return std::abs(halvings - std::round(halvings)) < 1e-9 && (halvings < 1.5 || !has_value);
}

bool Clock::ContinueInALine(const Function &function, const double *const *parameters,
                            double *residuals) const {
  const std::vector<int32_t> &sizes = function.parameter_block_sizes();
  const auto index = static_cast<size_t>(place_.block);
  std::vector<double> block(parameters[index], parameters[index] + sizes[index]);
  std::vector<const double *> moved(parameters, parameters + sizes.size());
  moved[index] = block.data();

  // Forward differences of second order, since at a knot the Jacobians are the later segment's.
  const double start = linearized_at_.load(std::memory_order_relaxed);
  const double step = kStep * (limits_[1] - limits_[0]);
  const double steps = (ValueIn(parameters) - start) / step;
  std::vector<double> rows[3];
  for (int i = 0; i < 3; ++i) {
    block[static_cast<size_t>(place_.offset)] = start + i * step;
    rows[i].resize(static_cast<size_t>(function.num_residuals()));
    if (!function.EvaluateCost(moved.data(), rows[i].data(), nullptr)) return false;
  }
  for (size_t r = 0; r < rows[0].size(); ++r) {
    const double once = rows[1][r] - rows[0][r], twice = rows[2][r] - rows[0][r];
    residuals[r] = rows[0][r] + steps * (2 * once - twice / 2);
  }
  return true;
}

}  // namespace ctspline::shim
