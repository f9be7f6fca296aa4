// This file implements blocks of rows, their running sums and the products of
// tall matrices.
#include "core/block.h"

#include <algorithm>
#include <cstring>

#include "core/linalg.h"
#include "core/parallel.h"

namespace foldmix {
namespace {

// Appends the columns from `begin` to `end` to the `runs`, joining them to the
// last run if they touch it.
void extend(Runs& runs, Index begin, Index end) {
  if (runs.empty() || runs.back().second < begin) runs.emplace_back(begin, end);
  runs.back().second = end;
}

// Finds the runs of a block's first `tiles` that may be other than zero, and
// gives the number of tiles in them.
Index find_tiles(const Block& block, Index tiles, Runs& runs) {
  runs.clear();
  block.each_run(0, tiles * kTile, [&](Index first, Index count) {
    extend(runs, first / kTile, (first + count + kTile - 1) / kTile);
  });
  Index used = 0;
  for (const auto& [begin, end] : runs) used += end - begin;
  return used;
}

}  // namespace

void Block::read_weights(const Rows& rows, Index first, Index count) {
  array(0).setOnes();
  if (rows.weights != nullptr)
    std::copy_n(rows.weights + first, count, column(0));
  array(0).tail(kBlockRows - count).setZero();
}

bool Block::take(const double* source) {
  const std::size_t bytes = columns_ * kBlockRows * sizeof(double);
  if (std::memcmp(source, column(0), bytes) == 0) return false;
  std::memcpy(column(0), source, bytes);
  return true;
}

void Block::assign(const Block& source, const double* factor) {
  SparseWriter(*this).put(0, source, 0, source.columns(), factor);
}

SparseWriter::SparseWriter(Block& block) : block_(block) {
  if (!block.sparse_) block.runs_ = {{0, block.columns()}};
  block.sparse_ = true;
  block.stale_.swap(block.runs_);
  block.runs_.clear();
}

// Clears the columns that were in use and no longer are.
SparseWriter::~SparseWriter() {
  for (const auto& [begin, end] : block_.stale_) {
    Index next = begin;
    block_.each_run(begin, end - begin, [&](Index first, Index count) {
      std::fill(block_.column(next), block_.column(first), 0.0);
      next = first + count;
    });
    std::fill(block_.column(next), block_.column(end), 0.0);
  }
}

void SparseWriter::keep(Index first, Index count) {
  if (count > 0) extend(block_.runs_, first, first + count);
}

void SparseWriter::put(Index to, const Block& source, Index first, Index count,
                       const double* factor) {
  source.each_run(first, count, [&](Index from, Index size) {
    keep(to + from - first, size);
    double* const out = block_.column(to + from - first);
    if (factor == nullptr) {
      std::copy_n(source.column(from), size * kBlockRows, out);
    } else {
      kernels().multiply(source.column(from), factor, out, size);
    }
  });
}

int Circuit::add(const std::vector<Term>& sum) {
  terms.insert(terms.end(), sum.begin(), sum.end());
  ends.push_back(static_cast<int>(terms.size()));
  return static_cast<int>(nodes()) - 1;
}

Index map_columns(const double* columns, Index count, const Matrix& map,
                  double* out) {
  const Index runs = count / map.rows();
  for (Index run = 0; run < runs; ++run)
    kernels().combine(columns + run * map.rows() * kBlockRows, map.rows(),
                      map.data(), nullptr, false,
                      out + run * map.cols() * kBlockRows, map.cols());
  return runs * map.cols();
}

BlockColumn invert_each(Block& matrices, Index size) {
  BlockColumn log_determinants = BlockColumn::Zero();
  for (Index pivot = 0; pivot < size; ++pivot) {
    double* const row = matrices.column(pivot * size);
    const BlockColumn inverse = matrices.array(pivot * size + pivot).inverse();
    matrices.array(pivot * size + pivot).setOnes();
    kernels().multiply(row, inverse.data(), row, size);
    for (Index a = 0; a < size; ++a) {
      if (a == pivot) continue;
      const BlockColumn factor = -matrices.array(a * size + pivot);
      matrices.array(a * size + pivot).setZero();
      kernels().add_multiple(row, factor.data(), matrices.column(a * size),
                             size);
    }
    log_determinants -= logarithms(inverse);
  }
  return log_determinants;
}

int Circuit::multiply(int left, int right) {
  if (left == 0 || right == 0) return left + right;
  return add({{1, left, right}});
}

CrossSums::CrossSums(const Block& a, const Block& b, bool symmetric)
    : rows_(a.columns()),
      columns_(b.columns()),
      row_tiles_(a.tiles()),
      column_tiles_(b.tiles()),
      symmetric_(symmetric) {}

void CrossSums::add(const Block& a, const Block& b) {
  const Kernels& kernel = kernels();
  if (std::min(find_tiles(a, row_tiles_, row_runs_),
               find_tiles(b, column_tiles_, column_runs_)) *
          kTile >=
      2 * kBlockRows)
    return add_wide(a, b);
  if (!sums_)
    sums_.emplace((symmetric_ ? row_tiles_ * (row_tiles_ + 1) / 2
                              : row_tiles_ * column_tiles_) *
                  kTile * kTile * kernel.lanes);
  for (const auto& [left, right] : column_runs_) {
    for (Index j = left; j < right; ++j) {
      // Tile (i, j) of the sums is the tile `before + i` of their storage.
      const Index before = j * row_tiles_ - (symmetric_ ? j * (j + 1) / 2 : 0);
      for (const auto& [top, bottom] : row_runs_) {
        const Index i = symmetric_ ? std::max(top, j) : top;
        if (i >= bottom) continue;
        kernel.add_cross(
            a.column(i * kTile), bottom - i, b.column(j * kTile),
            sums_->data() + (before + i) * kTile * kTile * kernel.lanes);
      }
    }
  }
}

// Accumulates a'b as an ordinary matrix product. Each square of kBlockRows
// columns of `a` is transposed, so that the columns of `b` can serve as the
// weights of the kernel `combine`.
void CrossSums::add_wide(const Block& a, const Block& b) {
  if (wide_.size() == 0) wide_.setZero(rows_, columns_);
  Block square(kBlockRows);
  Block products(kBlockRows);
  for (Index top = 0; top < rows_; top += kBlockRows) {
    const Index height = std::min(kBlockRows, rows_ - top);
    square.matrix().topRows(height) =
        a.matrix().middleCols(top, height).transpose();
    const Index end = symmetric_ ? top + height : columns_;
    for (Index left = 0; left < end; left += kBlockRows) {
      const Index width = std::min(kBlockRows, end - left);
      kernels().combine(square.column(0), kBlockRows, b.column(left), nullptr,
                        false, products.column(0), width);
      wide_.block(top, left, height, width) +=
          products.matrix().topLeftCorner(height, width);
    }
  }
}

Matrix CrossSums::total() const {
  const Index lanes = kernels().lanes;
  Matrix padded = Matrix::Zero(row_tiles_ * kTile, column_tiles_ * kTile);
  const double* next = sums_ ? sums_->data() : nullptr;
  for (Index j = 0; next != nullptr && j < column_tiles_; ++j) {
    for (Index i = symmetric_ ? j : 0; i < row_tiles_; ++i) {
      for (Index entry = 0; entry < kTile * kTile; ++entry) {
        double sum = 0;
        for (Index lane = 0; lane < lanes; ++lane) sum += *next++;
        padded(i * kTile + entry % kTile, j * kTile + entry / kTile) = sum;
      }
    }
  }
  Matrix sums = padded.topLeftCorner(rows_, columns_);
  if (wide_.size() > 0) sums += wide_;
  if (symmetric_) return sums.selfadjointView<Eigen::Lower>();
  return sums;
}

void ColumnSums::add(const Block& block, const double* factor) {
  const Kernels& kernel = kernels();
  block.each_run(0, columns_, [&](Index first, Index count) {
    kernel.add_products(block.column(first), nullptr, factor, count,
                        sums_.data() + first * kernel.lanes);
  });
}

Vector ColumnSums::total() const {
  return Eigen::Map<const Matrix>(sums_.data(), kernels().lanes, columns_)
      .colwise()
      .sum();
}

BlockReader::BlockReader(Vector centre, const Matrix& scale)
    : centre_(std::move(centre)),
      diagonal_(is_diagonal(scale)),
      weights_(diagonal_ ? Matrix(scale.diagonal())
                         : Matrix(scale.transpose())),
      centred_(diagonal_ ? 0 : scale.cols()) {}

void BlockReader::read(const Rows& rows, Index first, Index count, double* z) {
  const Kernels& kernel = kernels();
  for (Index j = 0; j < rows.dim(); ++j) {
    const double* source = rows.values[j] + first;
    double* target = diagonal_ ? z + j * kBlockRows : centred_.column(j);
    if (count < kBlockRows) {
      std::fill(std::copy_n(source, count, target), target + kBlockRows,
                centre_[j]);
      source = target;
    }
    kernel.rescale(source, centre_[j], diagonal_ ? weights_(j) : 1, target);
    // Blocks are read too seldom for the processor to see the pattern itself.
    for (Index i = 0; i < kBlockRows && first + 3 * kBlockRows <= rows.size;
         i += kMaxLanes) {
      __builtin_prefetch(rows.values[j] + first + 2 * kBlockRows + i);
    }
  }
  if (diagonal_) return;
  kernel.combine(centred_.column(0), rows.dim(), weights_.data(), nullptr,
                 false, z, weights_.cols());
}

Matrix tall_cross(const Matrix& a, const Matrix& b) {
  if (a.rows() < 2 * kBlockRows || b.cols() < kTile) return cross(a, b);
  Block left(a.cols());
  Block right(b.cols());
  CrossSums sums(left, right, &a == &b);
  for (Index first = 0; first < a.rows(); first += kBlockRows) {
    check_interrupt();
    const Index count = std::min(kBlockRows, a.rows() - first);
    if (count < kBlockRows) left.matrix().setZero();
    left.matrix().topRows(count) = a.middleRows(first, count);
    right.matrix().topRows(count) = b.middleRows(first, count);
    sums.add(left, right);
  }
  return sums.total();
}

Matrix tall_product(const Matrix& a, const Matrix& b) {
  if (a.rows() < kBlockRows || b.cols() < kTile) return product(a, b);
  Block in(a.cols());
  Block out(b.cols());
  Matrix result(a.rows(), b.cols());
  for (Index first = 0; first < a.rows(); first += kBlockRows) {
    check_interrupt();
    const Index count = std::min(kBlockRows, a.rows() - first);
    in.matrix().topRows(count) = a.middleRows(first, count);
    kernels().combine(in.column(0), a.cols(), b.data(), nullptr, false,
                      out.column(0), b.cols());
    result.middleRows(first, count) = out.matrix().topRows(count);
  }
  return result;
}

}  // namespace foldmix
