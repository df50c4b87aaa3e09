#include "shim/information.h"

#include <ceres/crs_matrix.h>
#include <ceres/manifold.h>

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCholesky>
#include <Eigen/SparseCore>
#include <algorithm>
#include <cmath>

#include "c_api/error.h"

namespace ctspline::shim {
namespace {

// Added to the diagonal, once that is scaled to 1: just above its rounding error. A variance that
// owes more than kMostShare to this is that of something undetermined.
constexpr double kDamping = 1e-14, kMostShare = 0.01;

using Sparse = Eigen::SparseMatrix<double>;

// Rows of J that follow each other and have the same columns, as those of a residual block do; and
// the place of one column among those.
struct Run {
  int first_row, row_count, place;
};

std::vector<std::vector<Run>> RunsByColumn(const ceres::CRSMatrix &J) {
  std::vector<std::vector<Run>> runs(static_cast<size_t>(J.num_cols));
  const int *starts = J.rows.data();
  for (int row = 0, end = 0; row < J.num_rows; row = end) {
    const int *columns = J.cols.data() + starts[row];
    const int width = starts[row + 1] - starts[row];
    while (end < J.num_rows && starts[end + 1] - starts[end] == width &&
           std::equal(columns, columns + width, J.cols.data() + starts[end])) {
      ++end;
    }
    for (int i = 0; i < width; ++i)
      runs[static_cast<size_t>(columns[i])].push_back({row, end - row, i});
  }
  return runs;
}

// The lower triangle of J^T J, column by column, which takes little more memory than the result.
Sparse Multiply(const ceres::CRSMatrix &J) {
  const std::vector<std::vector<Run>> runs = RunsByColumn(J);
  Sparse product(J.num_cols, J.num_cols);
  Eigen::VectorXd sums(J.num_cols);
  Eigen::VectorXi last_column = Eigen::VectorXi::Constant(J.num_cols, -1);
  std::vector<int> filled;
  for (int column = 0; column < J.num_cols; ++column) {
    for (const Run &run : runs[static_cast<size_t>(column)]) {
      const int *start = J.rows.data() + run.first_row;
      const int *columns = J.cols.data() + *start;
      const Eigen::Map<const Eigen::MatrixXd> transposed(J.values.data() + *start,
                                                         start[1] - *start, run.row_count);
      for (int i = 0; i < transposed.rows(); ++i) {
        const int row = columns[i];
        if (row < column) continue;
        if (last_column[row] != column) {
          last_column[row] = column;
          sums[row] = 0;
          filled.push_back(row);
        }
        sums[row] += transposed.row(i).dot(transposed.row(run.place));
      }
    }
    std::sort(filled.begin(), filled.end());
    product.startVec(column);
    for (const int row : filled) product.insertBack(row, column) = sums[row];
    filled.clear();
  }
  product.finalize();
  return product;
}

// Minimum degree on groups of neighbouring columns with the same pattern, as those of a parameter
// block have. On the columns themselves it takes several times the matrix's memory.
struct GroupOrdering {
  using Permutation = Eigen::PermutationMatrix<Eigen::Dynamic, Eigen::Dynamic, int>;

  // The matrix is compressed, and has both triangles.
  void operator()(const Sparse &matrix, Permutation &order) const {
    const int *starts = matrix.outerIndexPtr(), *rows = matrix.innerIndexPtr();
    const int size = static_cast<int>(matrix.cols());
    Eigen::VectorXi group_of(size), firsts(size + 1);
    int groups = 0;
    for (int i = 0; i < size; ++i) {
      const int *own = rows + starts[i];
      if (i == 0 || !std::equal(rows + starts[i - 1], own, own, rows + starts[i + 1]))
        firsts[groups++] = i;
      group_of[i] = groups - 1;
    }
    firsts[groups] = size;

    std::vector<Eigen::Triplet<double>> links;
    for (int group = 0; group < groups; ++group) {
      for (Sparse::InnerIterator entry(matrix, firsts[group]); entry; ++entry) {
        const int other = group_of[entry.row()];
        if (entry.row() == firsts[other]) links.emplace_back(other, group, 1);
      }
    }
    Sparse pattern(groups, groups);
    pattern.setFromTriplets(links.begin(), links.end());
    Permutation group_order;
    Eigen::AMDOrdering<int>()(pattern, group_order);
    order.resize(size);
    int place = 0;
    for (const int group : group_order.indices()) {
      for (int i = firsts[group]; i < firsts[group + 1]; ++i) order.indices()[place++] = i;
    }
  }
};

}  // namespace

struct Information::Factors {
  Eigen::VectorXd scale;
  Eigen::SimplicialLDLT<Sparse, Eigen::Lower, GroupOrdering> ldlt;
};

Information::Information(const Inventory &inventory)
    : inventory_(inventory),
      problem_(&inventory.problem()),
      factors_(std::make_unique<Factors>()) {}

Information::~Information() = default;

cts_status Information::Factor(cts_error *error) {
  std::vector<double *> all;
  problem_->GetParameterBlocks(&all);
  ceres::Problem::EvaluateOptions options;
  int columns = 0;
  for (double *block : all) {
    if (problem_->IsParameterBlockConstant(block)) continue;
    options.parameter_blocks.push_back(block);
    first_columns_[block] = columns;
    columns += problem_->ParameterBlockTangentSize(block);
  }
  if (columns == 0) return CTS_OK;

  Sparse H(columns, columns), damping(columns, columns);
  if (problem_->NumResidualBlocks() > 0) {
    ceres::CRSMatrix J;
    if (!problem_->Evaluate(options, nullptr, nullptr, nullptr, &J)) {
      return CTS_FAIL(error, CTS_FAILED, "a residual cannot be evaluated at the current values");
    }
    H = Multiply(J);
  }
  Eigen::VectorXd &scale = factors_->scale;
  scale = H.diagonal();
  for (double &entry : scale) entry = entry > 0 ? 1 / std::sqrt(entry) : 1;
  for (int column = 0; column < columns; ++column) {
    for (Sparse::InnerIterator entry(H, column); entry; ++entry)
      entry.valueRef() *= scale[entry.row()] * scale[column];
  }
  damping.setIdentity();
  H += kDamping * damping;
  factors_->ldlt.compute(H);
  if (factors_->ldlt.info() == Eigen::Success) return CTS_OK;
  return CTS_FAIL(error, CTS_FAILED, "the problem's Gauss-Newton matrix cannot be factored");
}

Covariance Information::Of(const std::vector<Quantity> &quantities, bool diagonal) const {
  // Each quantity's derivatives by the scaled tangents of the free blocks.
  const size_t count = quantities.size();
  std::vector<std::vector<std::pair<int, double>>> gradients(count);
  Covariance result = {std::vector<double>(diagonal ? count : count * count),
                       std::vector<bool>(count, true)};
  for (size_t q = 0; q < count; ++q) {
    for (const auto &[block, by_stored] : quantities[q]) {
      const auto found = first_columns_.find(block);
      if (found == first_columns_.end()) {
        const auto is_zero = [](double x) { return x == 0; };
        if (!problem_->HasParameterBlock(block) &&
            !std::all_of(by_stored.begin(), by_stored.end(), is_zero))
          result.determined[q] = false;
        continue;
      }
      std::vector<double> by_tangent = by_stored;
      if (const ceres::Manifold *manifold = problem_->GetManifold(block)) {
        std::vector<double> corrected = by_stored;
        inventory_.At(block).correction.Apply(block, 1, corrected.data());
        by_tangent.resize(static_cast<size_t>(manifold->TangentSize()));
        manifold->RightMultiplyByPlusJacobian(block, 1, corrected.data(), by_tangent.data());
      }
      for (size_t i = 0; i < by_tangent.size(); ++i) {
        const int column = found->second + static_cast<int>(i);
        gradients[q].emplace_back(column, by_tangent[i] * factors_->scale[column]);
      }
    }
  }

  for (size_t q = 0; q < count; ++q) {
    if (gradients[q].empty()) continue;
    Eigen::VectorXd x = Eigen::VectorXd::Zero(factors_->scale.size());
    for (const auto &[column, value] : gradients[q]) x[column] += value;
    x = factors_->ldlt.solve(x).eval();
    double variance = 0;
    for (size_t other = q; other < (diagonal ? q + 1 : count); ++other) {
      double sum = 0;
      for (const auto &[column, value] : gradients[other]) sum += value * x[column];
      if (other == q) variance = sum;
      result.matrix[diagonal ? q : q * count + other] =
          result.matrix[diagonal ? q : other * count + q] = sum;
    }
    if (!(kDamping * x.squaredNorm() <= kMostShare * variance)) result.determined[q] = false;
  }
  return result;
}

}  // namespace ctspline::shim
