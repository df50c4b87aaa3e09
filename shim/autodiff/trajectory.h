// The twins' view of a cts_sample: its basis, its knots and its moving instant.
#ifndef CTS_AUTODIFF_TRAJECTORY_H
#define CTS_AUTODIFF_TRAJECTORY_H

#include <vector>

#include "shim/autodiff/segment.h"

namespace ctspline::autodiff {

// The templates exist for double and Jet.
class Trajectory {
 public:
  // The sample's breaks must outlive this. With `moves`, it can be read anywhere in its window.
  Trajectory(const cts_sample &sample, bool moves, bool product_rule);

  // The state at the instant, or `shift` seconds after it. It is NaN out of the window's reach.
  template <typename T>
  void Read(const T *const *parameters, unsigned parts, const T *shift, State<T> *state) const;

  // The basis at the instant, if that does not move.
  const Basis<double> &basis() const { return basis_; }

 private:
  double Break(int i) const { return 1e-9 * static_cast<double>(cts_break_ns(&sample_, i)); }

  template <typename S>
  Basis<S> BasisAt(const Eigen::MatrixXd &polynomials, int segment, const S &shift) const;

  template <typename T>
  void Evaluate(const T *const *parameters, int segment, const Basis<double> &basis, unsigned parts,
                State<T> *state) const;

  cts_sample sample_;
  bool product_rule_;
  Basis<double> basis_ = {};
  std::vector<Eigen::MatrixXd> polynomials_;  // Of each segment, if it moves.
};

}  // namespace ctspline::autodiff

#endif
