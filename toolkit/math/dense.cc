#include "toolkit/math/dense.h"

// GCC takes the unused part of a bounded matrix's storage for a value that Eigen reads.
#if !defined(__clang__)
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <Eigen/Geometry>
#include <Eigen/SVD>
#include <new>
#include <vector>

namespace {

using Eigen::Dynamic;
using Matrix = Eigen::Matrix<double, Dynamic, Dynamic, 0, DENSE_MAX_SIZE, DENSE_MAX_SIZE>;
using Vector = Eigen::Matrix<double, Dynamic, 1, 0, DENSE_MAX_SIZE, 1>;
using Matrix3 = Eigen::Matrix<double, 3, 3, Eigen::RowMajor>;

}  // namespace

bool dense_solve(int size, const double *matrix, const double *right, double least_pivot,
                 double *solution) {
  const Eigen::LDLT<Matrix> factor(Matrix::Map(matrix, size, size));
  if (!(factor.vectorD().array() > least_pivot).all()) return false;
  Vector::Map(solution, size) = factor.solve(Vector(Vector::Map(right, size)));
  return true;
}

void dense_symmetric_eigen(int size, const double *matrix, double *values, double *vectors) {
  const Eigen::SelfAdjointEigenSolver<Matrix> eigen(Matrix::Map(matrix, size, size));
  Vector::Map(values, size) = eigen.eigenvalues().reverse();
  Matrix::Map(vectors, size, size) = eigen.eigenvectors().rowwise().reverse();
}

void dense_compress_rows(size_t rows, int columns, const double *matrix, double *triangle) {
  Matrix product = Matrix::Zero(columns, columns);
  const auto count = static_cast<Eigen::Index>(rows);
  constexpr Eigen::Index kBatch = 256;  // Eigen's work space for so many rows is on the stack.
  for (Eigen::Index i = 0; i < count; i += kBatch) {
    product.selfadjointView<Eigen::Lower>().rankUpdate(
        Eigen::MatrixXd::Map(matrix + i * columns, columns, std::min(kBatch, count - i)));
  }
  // Just enough for the factor to exist also where the columns depend on each other.
  product.diagonal() = (product.diagonal().array() * (1 + 1e-12) + 1e-100).matrix();
  Matrix::Map(triangle, columns, columns) = product.llt().matrixL();
}

bool dense_condition(int size, const double *mean, const double *covariance, const bool *held,
                     double *chi_square, double *means, double *variances) try {
  const auto all_means = Eigen::VectorXd::Map(mean, size);
  const auto all = Eigen::MatrixXd::Map(covariance, size, size);
  std::vector<int> given;
  for (int i = 0; i < size; i++) {
    if (held[i]) given.push_back(i);
  }
  const Eigen::LLT<Eigen::MatrixXd> factor(all(given, given));
  const Eigen::VectorXd whitened = factor.matrixL().solve(Eigen::VectorXd(all_means(given)));
  *chi_square = whitened.squaredNorm();
  if (!means) return true;
  const Eigen::MatrixXd gains = factor.matrixL().solve(Eigen::MatrixXd(all(given, Eigen::all)));
  for (int i = 0; i < size; i++) {
    means[i] = held[i] ? 0 : mean[i] - gains.col(i).dot(whitened);
    variances[i] = held[i] ? 0 : std::max(all(i, i) - gains.col(i).squaredNorm(), 0.0);
  }
  return true;
} catch (const std::bad_alloc &) {
  return false;
}

void dense_nearest_rotation(const double matrix[9], double q[4]) {
  const Eigen::JacobiSVD<Matrix3> svd(Matrix3::Map(matrix),
                                      Eigen::ComputeFullU | Eigen::ComputeFullV);
  Matrix3 u = svd.matrixU();
  if (u.determinant() * svd.matrixV().determinant() < 0) u.col(2) *= -1;
  Eigen::Vector4d::Map(q) = Eigen::Quaterniond(Matrix3(u * svd.matrixV().transpose())).coeffs();
}

double matrix_invert(const double m[9], double out[9]) {
  const Matrix3 matrix = Matrix3::Map(m);
  Matrix3::Map(out) = matrix.inverse();
  return matrix.determinant();
}

void matrix_split(const double m[9], double lower[9], double rotation[9]) {
  const Matrix3 matrix = Matrix3::Map(m);
  const Matrix3 triangle = Matrix3(matrix * matrix.transpose()).llt().matrixL();
  Matrix3::Map(lower) = triangle;
  Matrix3::Map(rotation) = triangle.inverse() * matrix;
}
