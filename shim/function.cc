#include "shim/function.h"

#include <algorithm>
#include <array>
#include <forward_list>
#include <utility>

#include "cost_functions/kernels.h"
#include "shim/clock.h"
#include "shim/twin_cost.h"

namespace ctspline::shim {
namespace {

// Memory for one evaluation, on the stack unless it is much.
template <typename T, size_t kOnStack>
class Scratch {
 public:
  explicit Scratch(size_t count) : on_heap_(count > kOnStack ? count : 0) {}
  T *data() { return on_heap_.empty() ? on_stack_.data() : on_heap_.data(); }

 private:
  std::array<T, kOnStack> on_stack_;
  std::vector<T> on_heap_;
};

}  // namespace

struct Function::Fitting {
  std::vector<Place> places;  // Empty unless some block is a part of a larger one.
  size_t part_columns = 0;    // Of those parts together.
  cts_padding_kernel *pad = cts_kernels_for(CTS_ISA_BEST)->pad;
  std::vector<cts_padding> paddings;
  std::vector<std::pair<int, Correction>> numeric;
  std::vector<GivenManifold::Lease> leases;
  std::forward_list<Clock> clocks;
};

Function::Function() = default;
Function::~Function() = default;

Function::Function(Cost cost, cts_jacobians jacobians, const std::vector<Host> &hosts)
    : cost_(cost.get()) {
  evaluated_ = WithJacobians(std::move(cost), jacobians);
  set_num_residuals(evaluated_->residual_count);
  ListBlocks(hosts);
  for (int i = 0; i < cost_->block_count; ++i) {
    if (cost_->blocks[i].manifold != CTS_MANIFOLD_INTERVAL) continue;
    fitting().clocks.emplace_front(PlaceOf(i), cost_->blocks[i].limits);
  }
}

void Function::ListBlocks(const std::vector<Host> &hosts) {
  std::vector<int32_t> &sizes = *mutable_parameter_block_sizes();
  sizes.reserve(static_cast<size_t>(cost_->block_count));
  for (size_t i = 0; i < hosts.size(); ++i) {
    const int size = cost_->blocks[i].size;
    if (hosts[i].size != size) fitting().part_columns += static_cast<size_t>(size);
  }
  if (!fitting_) {
    for (int i = 0; i < cost_->block_count; ++i) sizes.push_back(cost_->blocks[i].size);
    return;
  }
  std::vector<const double *> distinct;
  for (size_t i = 0; i < hosts.size(); ++i) {
    const auto block =
        std::find(distinct.begin(), distinct.end(), hosts[i].values) - distinct.begin();
    fitting_->places.push_back(
        {static_cast<int>(block), static_cast<int>(cost_->blocks[i].values - hosts[i].values)});
    if (static_cast<size_t>(block) < distinct.size()) continue;
    distinct.push_back(hosts[i].values);
    sizes.push_back(hosts[i].size);
  }
}

Function::Fitting &Function::fitting() {
  if (!fitting_) fitting_ = std::make_unique<Fitting>();
  return *fitting_;
}

Function::Place Function::PlaceOf(int block) const {
  if (!fitting_ || fitting_->places.empty()) return {block, 0};
  return fitting_->places[static_cast<size_t>(block)];
}

QuaternionPlace Function::QuaternionIn(int block) const {
  for (int i = block; i < cost_->block_count; ++i) {
    const QuaternionPlace found = QuaternionOf(cost_->blocks[i].manifold, PlaceOf(i).offset);
    if (PlaceOf(i).block == block && found.at >= 0) return found;
  }
  return {};
}

std::vector<double *> Function::Blocks() const {
  std::vector<double *> blocks(parameter_block_sizes().size());
  for (int i = 0; i < cost_->block_count; ++i) {
    const Place place = PlaceOf(i);
    blocks[static_cast<size_t>(place.block)] = cost_->blocks[i].values - place.offset;
  }
  return blocks;
}

const cts_cost *Function::Direct() const {
  const bool is_fitted = fitting_ && !(fitting_->places.empty() && fitting_->paddings.empty() &&
                                       fitting_->numeric.empty());
  return is_fitted || !IsAnalytic() || cost_->internal == nullptr ? nullptr : cost_;
}

void Function::Reset() {
  if (!fitting_) return;
  fitting_->paddings.clear();
  fitting_->numeric.clear();
  fitting_->leases.clear();
}

void Function::Correct(int block, const Correction &correction) {
  if (correction.kind == Correction::kNumeric) fitting().numeric.emplace_back(block, correction);
  if (correction.kind == Correction::kPadded)
    fitting().paddings.emplace_back(correction.padding).block = block;
}

void Function::Limit(const cts_block &part, int offset, GivenManifold *manifold) {
  if (part.manifold != CTS_MANIFOLD_INTERVAL || manifold == nullptr) return;
  if (manifold->key().manifold != CTS_MANIFOLD_INTERVAL) return;
  fitting().leases.push_back(manifold->Limit(offset, part.limits[0], part.limits[1]));
}

// A part's Jacobian goes to scratch memory, and from there into its columns of the whole block's.
bool Function::EvaluateParts(const double *const *parameters, double *residuals,
                             double **jacobians) const {
  const int rows = num_residuals();
  const std::vector<Place> &places = fitting_->places;
  const int32_t *sizes = parameter_block_sizes().data();
  Scratch<const double *, CTS_MAX_STACKED_BLOCKS> part_values(places.size());
  for (size_t i = 0; i < places.size(); ++i)
    part_values.data()[i] = parameters[places[i].block] + places[i].offset;
  if (jacobians == nullptr)
    return evaluated_->evaluate(evaluated_.get(), part_values.data(), residuals, nullptr);

  Scratch<double *, CTS_MAX_STACKED_BLOCKS> part_jacobians(places.size());
  Scratch<double, 1024> storage(fitting_->part_columns * static_cast<size_t>(rows));
  double *unused = storage.data();
  for (size_t i = 0; i < places.size(); ++i) {
    double *whole = part_jacobians.data()[i] = jacobians[places[i].block];
    const int size = cost_->blocks[i].size, whole_size = sizes[places[i].block];
    if (whole == nullptr || size == whole_size) continue;
    std::fill_n(whole, rows * whole_size, 0.0);
    part_jacobians.data()[i] = std::exchange(unused, unused + rows * size);
  }
  if (!evaluated_->evaluate(evaluated_.get(), part_values.data(), residuals, part_jacobians.data()))
    return false;
  for (size_t i = 0; i < places.size(); ++i) {
    const double *part = part_jacobians.data()[i];
    double *whole = jacobians[places[i].block];
    const int size = cost_->blocks[i].size, whole_size = sizes[places[i].block];
    for (int row = 0; part != whole && row < rows; ++row)
      std::copy_n(part + row * size, size, whole + row * whole_size + places[i].offset);
  }
  return true;
}

bool Function::ApplyCorrections(const double *const *parameters, double **jacobians) const {
  const std::vector<cts_padding> &paddings = fitting_->paddings;
  if (!paddings.empty()) {
    fitting_->pad(paddings.data(), static_cast<int>(paddings.size()), num_residuals(), parameters,
                  jacobians);
  }
  for (const auto &[block, correction] : fitting_->numeric) {
    if (jacobians[block] == nullptr) continue;
    if (!correction.Apply(parameters[block], num_residuals(), jacobians[block])) return false;
  }
  return true;
}

bool Function::EvaluateCost(const double *const *parameters, double *residuals,
                            double **jacobians) const {
  if (fitting_ && !fitting_->places.empty()) return EvaluateParts(parameters, residuals, jacobians);
  return evaluated_->evaluate(evaluated_.get(), parameters, residuals, jacobians);
}

bool Function::Evaluate(const double *const *parameters, double *residuals,
                        double **jacobians) const {
  if (!fitting_) return evaluated_->evaluate(evaluated_.get(), parameters, residuals, jacobians);
  const bool ok = EvaluateCost(parameters, residuals, jacobians);
  for (const Clock &clock : fitting_->clocks) {
    if (jacobians != nullptr) {
      clock.NoteLinearization(parameters);
    } else if (clock.IsAtACheckersStep(parameters, ok)) {
      return clock.ContinueInALine(*this, parameters, residuals);
    }
  }
  return ok && (jacobians == nullptr || ApplyCorrections(parameters, jacobians));
}

}  // namespace ctspline::shim
