// This file plans a Fourier transform as one or two stages of small matrix
// products.
#include "group/fourier_map.h"

#include <algorithm>
#include <cmath>

namespace foldmix {
namespace {

// Returns the length p of the short transforms that gives `count` harmonics in
// the fewest multiplications, or one if no split pays.
Index best_split(Index size, Index count) {
  // These are the costs of copying a column and of starting a piece, in
  // multiplications.
  constexpr Index kCopyCost = 4;
  constexpr Index kPieceCost = 16;
  Index best = 1;
  Index least = 2 * count * size;
  for (Index p = 2; p <= std::min(size, count); ++p) {
    if (size % p != 0) continue;
    const Index q = size / p;
    const Index cost = size * p + 4 * count * q + kPieceCost * (q + p / 2) +
                       2 * kCopyCost * (size + count);
    if (cost < least) best = p;
    least = std::min(least, cost);
  }
  return best;
}

std::vector<Index> progression(Index first, Index count, Index step) {
  std::vector<Index> terms(count);
  for (Index i = 0; i < count; ++i) terms[i] = first + i * step;
  return terms;
}

// Returns whether the increasing `columns` are consecutive.
bool are_adjacent(const std::vector<Index>& columns) {
  return columns.back() - columns.front() + 1 == count_of(columns);
}

// UnitRoots tabulates the cosines and sines of whole multiples of 2 pi / size.
class UnitRoots {
 public:
  explicit UnitRoots(Index size) : cosines_(size), sines_(size) {
    for (Index g = 0; g < size; ++g) {
      cosines_[g] = std::cos(2 * kPi * real(g) / real(size));
      sines_[g] = 2 * g == size ? 0 : std::sin(2 * kPi * real(g) / real(size));
    }
  }
  double cosine(Index g) const { return cosines_[g % cosines_.size()]; }
  double sine(Index g) const { return sines_[g % sines_.size()]; }

 private:
  Vector cosines_, sines_;
};

// The p results of a short transform are the sums with cos(m phi) for m up to
// p / 2, and then those with the sines that are not zero, in place p - m.
Matrix short_weights(const UnitRoots& roots, Index p, Index q) {
  Matrix weights(p, p);
  for (Index m = 0; m < p; ++m) {
    for (Index t = 0; t < p; ++t)
      weights(t, m) =
          2 * m <= p ? roots.cosine(q * t * m) : roots.sine(q * t * (p - m));
  }
  return weights;
}

// Returns the weights that give the sum with harmonic l's cosine, or its
// `sine`, from the `parts` at m = +-l mod p of each short transform. They come
// from the formulas for the cosine and the sine of a sum of angles.
Vector joining_weights(const UnitRoots& roots, Index p, Index q, Index parts,
                       Index l, bool sine) {
  const double sign = 2 * (l % p) < p ? 1 : -1;
  Vector weights(parts * q);
  for (Index j = 0; j < q; ++j) {
    weights[parts * j] = sine ? roots.sine(j * l) : roots.cosine(j * l);
    if (parts == 2)
      weights[2 * j + 1] =
          sign * (sine ? roots.cosine(j * l) : -roots.sine(j * l));
  }
  return weights;
}

}  // namespace

// Short transform j reads every q-th value from the j-th on.
FourierMap::FourierMap(Index size, const Vector& scales) : size_(size) {
  const Index count = scales.size() / 2;
  const Index p = best_split(size, count);
  const Index q = size / p;
  const UnitRoots roots(size);
  const Matrix inner = short_weights(roots, p, q);
  for (Index j = 0; p > 1 && j < q; ++j)
    first_.push_back({progression(j, p, q), progression(j * p, p, 1), inner});
  for (Index m = 0; 2 * m <= p; ++m) {
    const Index parts = 2 * m % p == 0 ? 1 : 2;
    Piece piece;
    for (Index j = 0; j < q; ++j) {
      piece.from.push_back(j * p + m);
      if (parts == 2) piece.from.push_back(j * p + p - m);
    }
    for (Index at = 0; at < 2 * count; ++at) {
      const Index l = at % count;
      if (l % p == m || (l + m) % p == 0) piece.to.push_back(at);
    }
    piece.weights.resize(count_of(piece.from), count_of(piece.to));
    for (Index c = 0; c < piece.weights.cols(); ++c) {
      const Index at = piece.to[c];
      piece.weights.col(c) =
          scales[at] *
          joining_weights(roots, p, q, parts, at % count, at >= count);
    }
    widest_ =
        std::max({widest_, 2 * p, piece.weights.rows() + piece.weights.cols()});
    (p > 1 ? second_ : first_).push_back(std::move(piece));
  }
}

FourierMap FourierMap::transposed() const {
  FourierMap map = *this;
  if (!second_.empty()) map.first_.swap(map.second_);
  for (std::vector<Piece>* stage : {&map.first_, &map.second_}) {
    for (Piece& piece : *stage) {
      piece.from.swap(piece.to);
      piece.weights.transposeInPlace();
    }
  }
  return map;
}

void FourierMap::apply(const double* in, double* out, Block& work) const {
  if (second_.empty()) return first_[0].apply(in, out, nullptr);
  if (work.columns() < size_ + widest_) work = Block(size_ + widest_);
  for (const Piece& piece : first_)
    piece.apply(in, work.column(0), work.column(size_));
  for (const Piece& piece : second_)
    piece.apply(work.column(0), out, work.column(size_));
}

void FourierMap::Piece::apply(const double* in, double* out,
                              double* work) const {
  const bool gathers = !are_adjacent(from);
  const bool scatters = !are_adjacent(to);
  for (Index i = 0; gathers && i < weights.rows(); ++i)
    std::copy_n(in + from[i] * kBlockRows, kBlockRows, work + i * kBlockRows);
  double* const results =
      scatters ? work + weights.rows() * kBlockRows : out + to[0] * kBlockRows;
  kernels().combine(gathers ? work : in + from[0] * kBlockRows, weights.rows(),
                    weights.data(), nullptr, false, results, weights.cols());
  for (Index j = 0; scatters && j < weights.cols(); ++j)
    std::copy_n(results + j * kBlockRows, kBlockRows, out + to[j] * kBlockRows);
}

}  // namespace foldmix
