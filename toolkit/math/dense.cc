#include "toolkit/math/dense.h"

// GCC takes the unused part of a bounded matrix's storage for a value that Eigen reads.
#if !defined(__clang__)
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <Eigen/Geometry>
#include <Eigen/SVD>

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
