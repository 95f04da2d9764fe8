#pragma once

#include <memory>
#include <span>
#include <vector>

namespace smaphase {

/// The lower triangle of a symmetric matrix, by columns. Within a column the rows may have any order.
struct LowerTriangle {
  std::vector<int> starts{0};
  std::vector<int> rows;
  std::vector<double> values;

  int size() const { return static_cast<int>(starts.size()) - 1; }
  void add(int row, double value) {
    rows.push_back(row);
    values.push_back(value);
  }
  void end_column() { starts.push_back(static_cast<int>(rows.size())); }
};

/// The columns in an order that keeps the factor sparse.
std::vector<int> fill_reducing_order(LowerTriangle& matrix);

/// A sparse Cholesky factor L for a preconditioner, on one rank. CHOLMOD computes it, but a run solves with
/// each factor dozens of times, and CHOLMOD's solve spends its time calling BLAS on a strut's small
/// supernodes. So the solves are done here, on a copy in single precision, about five times faster.
class CholeskyFactor {
 public:
  /// Takes the pattern, and keeps its order. The solves stop after the first `eliminated` columns.
  CholeskyFactor(LowerTriangle& matrix, int eliminated);
  ~CholeskyFactor();

  /// False if the matrix is not positive definite.
  bool factorise(LowerTriangle& matrix);
  /// The Schur complement on the other columns, as the lower triangle of a dense square, by columns.
  std::vector<double> schur_complement() const;
  /// Solves with L. The other entries become the right-hand side of the Schur complement.
  void solve_forward(std::span<double> values) const;
  /// Solves with Lᵀ, once the other entries hold their solution.
  void solve_backward(std::span<double> values) const;

 private:
  struct Cholmod;
  /// Columns of L that share their rows. The first rows are the columns themselves.
  struct Supernode {
    std::span<const int> rows;
    int columns;  ///< that are eliminated
    int padded;   ///< the count of the rows, rounded up to whole packs
  };

  void copy_entries();

  std::unique_ptr<Cholmod> cholmod_;
  int eliminated_;
  std::vector<Supernode> supernodes_;
  std::vector<float> entries_;  ///< each column from the pack that holds its diagonal, over that diagonal
  std::vector<double> inverse_pivots_;  ///< of the diagonal's squares
  mutable std::vector<double> work_;
};

}  // namespace smaphase
