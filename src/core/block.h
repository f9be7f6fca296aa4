// This file defines the blocks of rows on which the vector kernels work, and
// the sums that are accumulated from them. A block holds kBlockRows rows in
// column-major order, so a pointer to one column also addresses those after it.
#pragma once

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

#include "core/kernels.h"
#include "core/rows.h"

namespace foldmix {

// An AlignedBuffer holds `size` doubles, at first zero, that start on a cache
// line.
class AlignedBuffer {
 public:
  explicit AlignedBuffer(Index size) : storage_(size + kMaxLanes) {}
  double* data() { return storage_.data() + padding(); }
  const double* data() const { return storage_.data() + padding(); }

 private:
  Index padding() const {
    const auto address = reinterpret_cast<std::uintptr_t>(storage_.data());
    return static_cast<Index>((64 - address % 64) % 64 / sizeof(double));
  }
  std::vector<double> storage_;
};

// A BlockColumn holds one value for each row of a block.
using BlockColumn = Eigen::Array<double, kBlockRows, 1>;

// Runs are increasing ranges of adjacent columns, each given by its first
// column and one past its last.
using Runs = std::vector<std::pair<Index, Index>>;

// A Block holds kBlockRows rows of several columns. It is padded with columns
// of zeros to a whole number of tiles, each of kTile columns.
class Block {
 public:
  explicit Block(Index columns)
      : columns_(columns), values_(tiles() * kTile * kBlockRows) {}

  Index columns() const { return columns_; }
  Index tiles() const { return (columns_ + kTile - 1) / kTile; }
  double* column(Index j) { return values_.data() + j * kBlockRows; }
  const double* column(Index j) const {
    return values_.data() + j * kBlockRows;
  }
  Eigen::Map<BlockColumn> array(Index j) {
    return Eigen::Map<BlockColumn>(column(j));
  }
  Eigen::Map<const BlockColumn> array(Index j) const {
    return Eigen::Map<const BlockColumn>(column(j));
  }
  Eigen::Map<Matrix> matrix() { return {column(0), kBlockRows, columns_}; }
  Eigen::Map<const Matrix> matrix() const {
    return {column(0), kBlockRows, columns_};
  }

  // Fills column 0 with the weights of `count` rows from row `first`, followed
  // by zeros.
  void read_weights(const Rows& rows, Index first, Index count);
  // Multiplies row i by factors[i].
  void scale(const double* factors) {
    kernels().multiply(column(0), factors, column(0), columns_);
  }

  // Copies columns() columns from `source`, and returns whether that changed
  // the block.
  bool take(const double* source);

  // Calls visit(column, count) on each run of columns that may be other than
  // zero, among `count` from `first`. Unless a SparseWriter has filled the
  // block, that is all of them.
  template <typename Visit>
  void each_run(Index first, Index count, const Visit& visit) const {
    if (!sparse_) return visit(first, count);
    for (const auto& [begin, end] : runs_) {
      const Index from = std::max(begin, first);
      const Index to = std::min(end, first + count);
      if (from < to) visit(from, to - from);
    }
  }
  // Copies `source`, with row i multiplied by factor[i] unless `factor` is
  // null.
  void assign(const Block& source, const double* factor);

 private:
  friend class SparseWriter;
  Index columns_;
  AlignedBuffer values_;
  bool sparse_ = false;
  Runs runs_, stale_;
};

// A SparseWriter refills a block from left to right. When it is destroyed, the
// columns that it passed over are zero, and sums over the block skip them. This
// pays for a factor: its terms, and so their scores, are mostly zero in a block
// of rows that are sorted by level.
class SparseWriter {
 public:
  explicit SparseWriter(Block& block);
  SparseWriter(const SparseWriter&) = delete;
  SparseWriter& operator=(const SparseWriter&) = delete;
  ~SparseWriter();

  // Marks `count` columns from `first` as in use. The caller fills them.
  void keep(Index first, Index count);
  // Copies `count` columns of `source`, from column `first`, into the columns
  // from `to`. Row i is multiplied by factor[i] unless `factor` is null.
  void put(Index to, const Block& source, Index first, Index count,
           const double* factor = nullptr);

 private:
  Block& block_;
};

// Returns each row's inner product of `count` columns of `a` with those of `b`.
inline BlockColumn row_dots(const double* a, const double* b, Index count) {
  BlockColumn sums;
  kernels().dot(a, b, count, sums.data());
  return sums;
}

// Returns the logarithms of `values`, which must be positive and finite.
inline BlockColumn logarithms(BlockColumn values) {
  kernels().logarithm(values.data(), 1);
  return values;
}

// Writes to `out` the product of `count` columns with `map`, and returns the
// number of columns written. A map with fewer rows than `count` multiplies each
// run of that many columns, as in apply_map().
Index map_columns(const double* columns, Index count, const Matrix& map,
                  double* out);

// Each row of `matrices` holds the entries of a positive definite `size` x
// `size` matrix. Inverts them in place by Gauss-Jordan elimination, and returns
// the log determinants of the original matrices.
BlockColumn invert_each(Block& matrices, Index size);

// A Circuit is an arithmetic circuit (a straight-line program) whose nodes are
// the columns of a block. Node 0 is the constant one, nodes 1 to `dim` are the
// inputs, and each later node is a sum of Terms in earlier ones.
struct Circuit {
  Index dim = 0;
  std::vector<Term> terms = {};
  std::vector<int> ends = {};  // one past the last term of each later node

  Index nodes() const { return 1 + dim + count_of(ends); }
  // These append a node for a sum of terms, or for the product of two nodes,
  // and return its number. A product with node 0 needs no new node.
  int add(const std::vector<Term>& sum);
  int multiply(int left, int right);
  // Computes the later nodes of `values`, whose columns 0 to `dim` must be set.
  void run(Block& values) const {
    kernels().run_circuit(terms.data(), ends.data(), count_of(ends), 1 + dim,
                          values.column(0));
  }
};

// CrossSums accumulates the cross-product a'b over pairs of blocks.
class CrossSums {
 public:
  // The blocks `a` and `b` give only the numbers of columns. With `symmetric`,
  // the caller promises that a'b is symmetric, and only its lower triangle is
  // computed.
  CrossSums(const Block& a, const Block& b, bool symmetric);
  void add(const Block& a, const Block& b);
  Matrix total() const;

 private:
  void add_wide(const Block& a, const Block& b);

  Index rows_, columns_, row_tiles_, column_tiles_;
  bool symmetric_;
  // Sums over few columns are kept apart for each lane of the kernels. Those
  // over many would then outgrow the cache, and are kept as the matrix itself.
  std::optional<AlignedBuffer> sums_;
  Matrix wide_;
  Runs row_runs_, column_runs_;  // of tiles
};

// WeightedSquares accumulates the sum of w x x' over the rows x of blocks, with
// weights w. Null `weights` are all one.
class WeightedSquares {
 public:
  explicit WeightedSquares(Index columns)
      : weighted_(columns), sums_(weighted_, weighted_, true) {}
  void add(const Block& block, const double* weights) {
    if (weights == nullptr) return sums_.add(block, block);
    weighted_.assign(block, weights);
    sums_.add(weighted_, block);
  }
  Matrix total() const { return sums_.total(); }

 private:
  Block weighted_;
  CrossSums sums_;
};

// ColumnSums accumulates the sum of each column over blocks.
class ColumnSums {
 public:
  explicit ColumnSums(Index columns)
      : columns_(columns), sums_(columns * kMaxLanes) {}
  // Adds the rows of `block`, each times its entry of `factor` if that is not
  // null.
  void add(const Block& block, const double* factor = nullptr);
  // Adds the column sums of the elementwise product of `a` and `b`, with row i
  // multiplied by factor[i]. A null `b` or `factor` counts as ones.
  void add_products(const double* a, const double* b, const double* factor) {
    kernels().add_products(a, b, factor, columns_, sums_.data());
  }
  Vector total() const;

 private:
  Index columns_;
  AlignedBuffer sums_;
};

// A BlockReader copies rows x into a block in standard coordinates, z = scale
// (x - centre).
class BlockReader {
 public:
  BlockReader(Vector centre, const Matrix& scale);
  // Writes `count` rows from row `first` to the columns at `z`. The remaining
  // rows of the block become zero.
  void read(const Rows& rows, Index first, Index count, double* z);

 private:
  Vector centre_;
  bool diagonal_;
  Matrix weights_;  // the scale's transpose, or only its diagonal
  Block centred_;
};

// These compute a'b, a'a and a b for a matrix `a` with many rows. They use the
// kernels, which are several times faster than Eigen because R's default flags
// confine Eigen to the oldest instruction set.
Matrix tall_cross(const Matrix& a, const Matrix& b);
inline Matrix gram(const Matrix& a) { return tall_cross(a, a); }
Matrix tall_product(const Matrix& a, const Matrix& b);

}  // namespace foldmix
