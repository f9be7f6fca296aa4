// This file lists a group by a breadth-first search of its Cayley graph, and
// repairs generators whose entries were rounded.
#include "group/closure.h"

#include <algorithm>
#include <map>

#include "core/linalg.h"
#include "core/parallel.h"
#include "core/random.h"

namespace foldmix {
namespace {

// Four decimals cannot tell a rotation of high order from one of none.
constexpr int kMaxRoundedPeriod = 60;
constexpr Index kMaxRoundedOrder = 1200;

const char* const kNotClosed =
    "`generators` do not close to a finite group within the limit on order "
    "(50,000, fewer above 20 dimensions; 1,200 for rounded entries). Check "
    "that each rotation is by a whole fraction of a turn, and give more "
    "decimals.";

// Elements are told apart by what they do to two generic vectors, which is far
// cheaper than multiplying matrices while the group may yet prove infinite.
class ProbeSet {
 public:
  ProbeSet(Index dim, double tolerance)
      : key_(generic_direction(dim, 2)), tolerance_(tolerance) {
    Matrix probe(dim, 2);
    probe << generic_direction(dim, 0), generic_direction(dim, 1);
    find_or_add(probe);
  }

  Index size() const { return count_of(probes_); }
  const Matrix& operator[](Index i) const { return probes_[i]; }

  Index find_or_add(const Matrix& probe) {
    const double key = key_.dot(probe.col(0));
    const auto last = by_key_.upper_bound(key + tolerance_);
    for (auto it = by_key_.lower_bound(key - tolerance_); it != last; ++it) {
      if ((probes_[it->second] - probe).norm() < tolerance_) return it->second;
    }
    by_key_.emplace(key, size());
    probes_.push_back(probe);
    return size() - 1;
  }

 private:
  Vector key_;
  double tolerance_;
  std::vector<Matrix> probes_;
  std::multimap<double, Index> by_key_;
};

// Element i is generator[via[i]] times element parent[i], and generator s
// times element i is element left[s][i].
struct CayleyGraph {
  std::vector<Index> parent{0}, via{0};
  std::vector<std::vector<Index>> left;
};

CayleyGraph explore(const std::vector<Matrix>& generators, Index dim,
                    double tolerance, Index limit) {
  ProbeSet seen(dim, tolerance);
  CayleyGraph graph;
  graph.left.resize(generators.size());
  for (Index i = 0; i < seen.size(); ++i) {
    check_interrupt();
    for (Index s = 0; s < count_of(generators); ++s) {
      const Index found = seen.find_or_add(product(generators[s], seen[i]));
      graph.left[s].push_back(found);
      if (found < count_of(graph.parent)) continue;
      require(found < limit, kNotClosed);
      graph.parent.push_back(i);
      graph.via.push_back(s);
    }
  }
  return graph;
}

std::vector<Matrix> multiply_out(const CayleyGraph& graph,
                                 const std::vector<Matrix>& generators,
                                 Index dim) {
  std::vector<Matrix> elements{Matrix::Identity(dim, dim)};
  for (Index i = 1; i < count_of(graph.parent); ++i) {
    check_interrupt();
    elements.push_back(
        product(generators[graph.via[i]], elements[graph.parent[i]]));
  }
  return elements;
}

bool has_short_period(const Matrix& generator) {
  const Vector start = generic_direction(generator.rows());
  Vector moved = start;
  for (int period = 1; period <= kMaxRoundedPeriod; ++period) {
    moved = generator * moved;
    if ((moved - start).norm() < 1.5e-4 * period) return true;
  }
  return false;
}

// Averaging rho(g h) rho(h)' over h turns a near representation into a much
// nearer one; the error is squared each round.
void make_exact(const CayleyGraph& graph, std::vector<Matrix>& elements) {
  const Index order = count_of(elements);
  std::vector<std::vector<Index>> table(order);
  for (Index h = 0; h < order; ++h) table[0].push_back(h);
  for (Index g = 1; g < order; ++g) {
    for (const Index h : table[graph.parent[g]]) {
      table[g].push_back(graph.left[graph.via[g]][h]);
    }
  }
  for (int round = 0; round < 3; ++round) {
    std::vector<Matrix> next;
    for (Index g = 0; g < order; ++g) {
      check_interrupt();
      Matrix sum = Matrix::Zero(elements[0].rows(), elements[0].cols());
      for (Index h = 0; h < order; ++h) {
        sum.noalias() += elements[table[g][h]] * elements[h].transpose();
      }
      next.push_back(nearest_orthogonal(sum));
    }
    elements = next;
  }
}

std::vector<Matrix> close_rounded(const std::vector<Matrix>& generators,
                                  Index dim) {
  require(std::all_of(generators.begin(), generators.end(), has_short_period),
          kNotClosed);
  const CayleyGraph graph = explore(
      generators, dim, 0.02, std::min(kMaxRoundedOrder, listing_limit(dim)));
  std::vector<Matrix> elements = multiply_out(graph, generators, dim);
  make_exact(graph, elements);
  for (Index s = 0; s < count_of(generators); ++s) {
    const Matrix& exact = elements[graph.left[s][0]];
    require((exact - generators[s]).cwiseAbs().maxCoeff() < 1e-3, kNotClosed);
    for (Index h = 0; h < count_of(elements); ++h) {
      const Matrix& expected = elements[graph.left[s][h]];
      require((product(exact, elements[h]) - expected).norm() < 1e-10,
              kNotClosed);
    }
  }
  return elements;
}

// Rounding would otherwise hide zeros and ones from the structured code.
void snap_to_whole(Matrix& element) {
  element = element.unaryExpr([](double entry) {
    const double whole = std::round(entry);
    return std::abs(entry - whole) < 1e-13 ? whole + 0.0 : entry;
  });
}

}  // namespace

Index listing_limit(Index dim) {
  return std::min(kMaxListedOrder,
                  static_cast<Index>(kMaxListedEntries / real(dim * dim)));
}

std::vector<Matrix> close_group(std::vector<Matrix> generators, Index dim) {
  bool rounded = false;
  for (Index s = 0; s < count_of(generators); ++s) {
    Matrix& generator = generators[s];
    const double defect =
        (cross(generator, generator) - Matrix::Identity(dim, dim))
            .cwiseAbs()
            .maxCoeff();
    if (!(defect < 1e-3)) {
      throw foldmix_error("Matrix " + std::to_string(s + 1) +
                          " of `generators` is not orthogonal: its columns "
                          "must be perpendicular and of length 1, to at least "
                          "four decimals.");
    }
    if (defect > 1e-13) {
      generator = nearest_orthogonal(generator);
      rounded = true;
    }
  }
  std::vector<Matrix> elements =
      rounded ? close_rounded(generators, dim)
              : multiply_out(explore(generators, dim, 1e-8, listing_limit(dim)),
                             generators, dim);
  std::for_each(elements.begin(), elements.end(), snap_to_whole);
  return elements;
}

}  // namespace foldmix
