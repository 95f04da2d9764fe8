#include "smaphase/solver/factor/cholesky_factor.hpp"

#include <cholmod.h>

#include <algorithm>
#include <new>
#include <stdexcept>

#include "smaphase/core/pack.hpp"

namespace smaphase {
namespace {

/// Rounds down to whole packs.
constexpr int pack_of(int row) { return row - row % pack_width; }

cholmod_sparse view_of(LowerTriangle& matrix) {
  cholmod_sparse view{};
  view.nrow = view.ncol = matrix.size();
  view.nzmax = matrix.rows.size();
  view.p = matrix.starts.data();
  view.i = matrix.rows.data();
  view.x = matrix.values.data();
  view.stype = -1;
  view.itype = CHOLMOD_INT;
  view.xtype = CHOLMOD_REAL;
  view.dtype = CHOLMOD_DOUBLE;
  view.packed = 1;
  return view;
}

struct CholmodState {
  CholmodState() {
    cholmod_start(&common);
    common.print = 0;
  }
  CholmodState(const CholmodState&) = delete;
  CholmodState& operator=(const CholmodState&) = delete;
  ~CholmodState() {
    cholmod_free_factor(&factor, &common);
    cholmod_finish(&common);
  }

  void check() const {
    if (common.status == CHOLMOD_OUT_OF_MEMORY || common.status == CHOLMOD_TOO_LARGE) throw std::bad_alloc();
    if (common.status < CHOLMOD_OK) throw std::logic_error("CHOLMOD refused its input");
  }
  void analyse(LowerTriangle& matrix) {
    cholmod_sparse view = view_of(matrix);
    factor = cholmod_analyze(&view, &common);
    check();
  }

  cholmod_common common{};
  cholmod_factor* factor = nullptr;
};

}  // namespace

struct CholeskyFactor::Cholmod : CholmodState {
  /// Calls visit(column, its rows, its entries) for those of a supernode, each from its diagonal down.
  template <class Visit>
  void for_each_column(std::size_t supernode, const Visit& visit) const {
    const auto rows = rows_of(supernode);
    const double* entries = static_cast<const double*>(factor->x) + array(factor->px)[supernode];
    for (int column = 0; column < width_of(supernode); ++column)
      visit(column, rows.subspan(column), entries + column * (rows.size() + 1));
  }
  std::span<const int> rows_of(std::size_t supernode) const {
    return {array(factor->s) + array(factor->pi)[supernode],
            array(factor->s) + array(factor->pi)[supernode + 1]};
  }
  int width_of(std::size_t supernode) const {
    return array(factor->super)[supernode + 1] - array(factor->super)[supernode];
  }
  static const int* array(const void* numbers) { return static_cast<const int*>(numbers); }
};

std::vector<int> fill_reducing_order(LowerTriangle& matrix) {
  if (matrix.size() == 0) return {};
  CholmodState cholmod;
  cholmod.common.supernodal = CHOLMOD_SIMPLICIAL;
  // The better of the two is kept: minimum degree suits a wire, and nested dissection a plate or a block.
  cholmod.common.nmethods = 2;
  cholmod.common.method[0].ordering = CHOLMOD_AMD;
  cholmod.common.method[1].ordering = CHOLMOD_NESDIS;
  cholmod.analyse(matrix);
  const int* order = static_cast<const int*>(cholmod.factor->Perm);
  return {order, order + matrix.size()};
}

CholeskyFactor::CholeskyFactor(LowerTriangle& matrix, int eliminated)
    : cholmod_(std::make_unique<Cholmod>()), eliminated_(eliminated), inverse_pivots_(eliminated) {
  cholmod_common& common = cholmod_->common;
  common.supernodal = CHOLMOD_SUPERNODAL;
  common.nmethods = 1;
  common.method[0].ordering = CHOLMOD_NATURAL;
  common.postorder = 0;
  common.quick_return_if_not_posdef = 1;
  for (auto& columns : common.nrelax) columns *= 2;  // fewer and wider supernodes, at the cost of a few zeros
  cholmod_->analyse(matrix);
  std::size_t count = 0;
  for (std::size_t number = 0; number < cholmod_->factor->nsuper; ++number) {
    const auto rows = cholmod_->rows_of(number);
    if (rows.front() >= eliminated) break;
    const Supernode& added = supernodes_.emplace_back(
        Supernode{rows, std::min(cholmod_->width_of(number), eliminated - rows.front()),
                  pack_of(static_cast<int>(rows.size()) + pack_width - 1)});
    for (int column = 0; column < added.columns; ++column) count += added.padded - pack_of(column);
    work_.resize(std::max<std::size_t>(work_.size(), added.padded));
  }
  entries_.resize(count);
}

CholeskyFactor::~CholeskyFactor() = default;

bool CholeskyFactor::factorise(LowerTriangle& matrix) {
  cholmod_sparse view = view_of(matrix);
  cholmod_factorize(&view, cholmod_->factor, &cholmod_->common);
  cholmod_->check();
  if (cholmod_->common.status == CHOLMOD_NOT_POSDEF) return false;
  copy_entries();
  return true;
}

void CholeskyFactor::copy_entries() {
  float* next = entries_.data();
  for (std::size_t number = 0; const Supernode& supernode : supernodes_) {
    cholmod_->for_each_column(number++, [&](int column, std::span<const int> rows, const double* entries) {
      if (column >= supernode.columns) return;
      const double inverse = 1 / entries[0];
      inverse_pivots_[rows[0]] = inverse * inverse;
      for (std::size_t row = 1; row < rows.size(); ++row)
        next[column % pack_width + row] = static_cast<float>(inverse * entries[row]);
      next += supernode.padded - pack_of(column);
    });
  }
}

std::vector<double> CholeskyFactor::schur_complement() const {
  const std::size_t size = cholmod_->factor->n - eliminated_;
  std::vector<double> square(size * size);
  std::vector<double> dense(size);
  for (std::size_t number = std::max<std::size_t>(supernodes_.size(), 1) - 1;
       number < cholmod_->factor->nsuper; ++number)
    cholmod_->for_each_column(number, [&](int /*column*/, std::span<const int> rows, const double* entries) {
      if (rows[0] < eliminated_) return;
      std::ranges::fill(dense, 0.0);
      for (std::size_t row = 0; row < rows.size(); ++row) dense[rows[row] - eliminated_] = entries[row];
      for (std::size_t one = rows[0] - eliminated_; one < size; ++one)
        for (std::size_t other = one; other < size; ++other)
          square[one * size + other] += dense[one] * dense[other];
    });
  return square;
}

[[gnu::flatten]] void CholeskyFactor::solve_forward(std::span<double> values) const {
  double* work = work_.data();
  const float* entry = entries_.data();
  for (const auto& [rows, columns, padded] : supernodes_) {
    for (int row = 0; row < padded; row += pack_width) store(work + row, Pack{});
    double* own = &values[rows[0]];
    for (int column = 0; column < columns; ++column) {
      const double solved = own[column] + work[column];
      own[column] = solved * inverse_pivots_[rows[0] + column];
      for (int row = pack_of(column); row < padded; row += pack_width, entry += pack_width)
        store(work + row, load(work + row) - solved * load_single(entry));
    }
    for (std::size_t row = columns; row < rows.size(); ++row) values[rows[row]] += work[row];
  }
}

[[gnu::flatten]] void CholeskyFactor::solve_backward(std::span<double> values) const {
  double* work = work_.data();
  const float* end = entries_.data() + entries_.size();
  for (auto supernode = supernodes_.rbegin(); supernode != supernodes_.rend(); ++supernode) {
    const auto& [rows, columns, padded] = *supernode;
    for (std::size_t row = 0; row < rows.size(); ++row) work[row] = values[rows[row]];
    for (int column = columns - 1; column >= 0; --column) {
      // From the last row up, as the memory is read backwards and the latest unknowns come last.
      Pack sum{};
      for (int row = padded - pack_width; row >= pack_of(column); row -= pack_width)
        sum += load_single(end -= pack_width) * load(work + row);
      values[rows[0] + column] = work[column] -= sum_of(sum);
    }
  }
}

}  // namespace smaphase
