// The order in which the frontal solver eliminates a problem's blocks.
#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>
#include <algorithm>
#include <numeric>

#include "shim/frontal_problem.h"

namespace ctspline::shim {
namespace {

// For each node, the residuals that use it.
struct Users {
  std::vector<size_t> starts;
  std::vector<const cts_solver_residual *> residuals;
};

// Calls visit(residual, node), but not for a residual with the same blocks as the one before.
template <typename Visit>
void ForEachUse(const std::vector<cts_solver_residual> &residuals, const int *nodes, Visit visit) {
  const cts_solver_residual *last = nullptr;
  for (const cts_solver_residual &r : residuals) {
    const bool repeats =
        last != nullptr && std::equal(r.blocks, r.blocks + r.block_count, last->blocks,
                                      last->blocks + last->block_count);
    last = &r;
    for (int b = 0; !repeats && b < r.block_count; ++b) {
      if (nodes[r.blocks[b]] >= 0) visit(r, static_cast<size_t>(nodes[r.blocks[b]]));
    }
  }
}

Users FindUsers(const std::vector<cts_solver_residual> &residuals, const int *nodes, size_t count) {
  Users users;
  users.starts.resize(count + 2);
  ForEachUse(residuals, nodes, [&](const auto &, size_t node) { ++users.starts[node + 2]; });
  std::partial_sum(users.starts.begin(), users.starts.end(), users.starts.begin());
  users.residuals.resize(users.starts.back());
  ForEachUse(residuals, nodes, [&](const auto &residual, size_t node) {
    users.residuals[users.starts[node + 1]++] = &residual;
  });
  return users;
}

// The upper triangle of which nodes share a residual.
Eigen::SparseMatrix<char> FindLinks(const Users &users, const int *nodes, int count) {
  std::vector<int> starts = {0}, rows;
  Eigen::VectorXi last_column = Eigen::VectorXi::Constant(count, -1);
  for (int node = 0; node < count; ++node) {
    const size_t *range = &users.starts[static_cast<size_t>(node)];
    for (size_t i = range[0]; i < range[1]; ++i) {
      const cts_solver_residual &residual = *users.residuals[i];
      for (int b = 0; b < residual.block_count; ++b) {
        const int other = nodes[residual.blocks[b]];
        if (other < 0 || other > node || last_column[other] == node) continue;
        last_column[other] = node;
        rows.push_back(other);
      }
    }
    starts.push_back(static_cast<int>(rows.size()));
  }
  Eigen::SparseMatrix<char> links(count, count);
  links.resizeNonZeros(starts.back());
  std::copy(starts.begin(), starts.end(), links.outerIndexPtr());
  std::copy(rows.begin(), rows.end(), links.innerIndexPtr());
  return links;
}

}  // namespace

std::vector<int> EliminationOrder(const std::vector<cts_solver_block> &blocks,
                                  const std::vector<cts_solver_residual> &residuals) {
  // Nodes are numbered by first use, not by address, so that every run has the same order.
  std::vector<int> nodes(blocks.size(), -1), block_of_node;
  for (const cts_solver_residual &residual : residuals) {
    for (int b = 0; b < residual.block_count; ++b) {
      const auto block = static_cast<size_t>(residual.blocks[b]);
      if (nodes[block] >= 0 || blocks[block].tangent_size == 0) continue;
      nodes[block] = static_cast<int>(block_of_node.size());
      block_of_node.push_back(residual.blocks[b]);
    }
  }
  const auto count = static_cast<int>(block_of_node.size());
  if (count == 0) return {};
  const Eigen::SparseMatrix<char> links =
      FindLinks(FindUsers(residuals, nodes.data(), block_of_node.size()), nodes.data(), count);
  Eigen::PermutationMatrix<Eigen::Dynamic, Eigen::Dynamic, int> permutation;
  Eigen::AMDOrdering<int>()(links.selfadjointView<Eigen::Upper>(), permutation);
  std::vector<int> order;
  order.reserve(block_of_node.size());
  for (const int node : permutation.indices())
    order.push_back(block_of_node[static_cast<size_t>(node)]);
  return order;
}

}  // namespace ctspline::shim
