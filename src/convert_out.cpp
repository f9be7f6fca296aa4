// This file copies the core's objects to R's vectors and lists.
#include <algorithm>

#include "convert.h"

namespace foldmix {
namespace {

// Returns one field of every item, as an R vector.
template <typename Item, typename Field>
Rcpp::RObject column_of(const std::vector<Item>& items, Field Item::*field) {
  std::vector<Field> values;
  values.reserve(items.size());
  for (const Item& item : items) values.push_back(item.*field);
  return Rcpp::wrap(values);
}

}  // namespace

Rcpp::RObject record(
    const std::vector<std::pair<const char*, Rcpp::RObject>>& fields) {
  Rcpp::List list(fields.size());
  Rcpp::CharacterVector names(fields.size());
  for (Index i = 0; i < count_of(fields); ++i) {
    names[i] = fields[i].first;
    list[i] = fields[i].second;
  }
  list.names() = names;
  return Rcpp::wrap(list);
}

Rcpp::RObject to_r(double value) { return Rf_ScalarReal(value); }
Rcpp::RObject to_r(Index value) { return to_r(real(value)); }
Rcpp::RObject to_r(bool value) { return Rcpp::wrap(value); }

Rcpp::RObject to_r(const Vector& values) {
  return Rcpp::wrap(
      Rcpp::NumericVector(values.data(), values.data() + values.size()));
}

Rcpp::RObject to_r(const Matrix& values) {
  return Rcpp::wrap(Rcpp::NumericMatrix(static_cast<int>(values.rows()),
                                        static_cast<int>(values.cols()),
                                        values.data()));
}

Rcpp::RObject to_r(const std::vector<double>& values) {
  return Rcpp::wrap(values);
}

Rcpp::RObject to_r_positions(const std::vector<Index>& indices) {
  Rcpp::IntegerVector positions(indices.size());
  std::transform(indices.begin(), indices.end(), positions.begin(),
                 [](Index index) { return static_cast<int>(index + 1); });
  return Rcpp::wrap(positions);
}

Rcpp::RObject to_r(const Basis& basis) {
  const Circuit& circuit = basis.circuit;
  return record({{"dim", to_r(circuit.dim)},
                 {"coefficient", column_of(circuit.terms, &Term::coefficient)},
                 {"left", column_of(circuit.terms, &Term::left)},
                 {"right", column_of(circuit.terms, &Term::right)},
                 {"ends", Rcpp::wrap(circuit.ends)},
                 {"node", column_of(basis.members, &Member::node)},
                 {"degree", column_of(basis.members, &Member::degree)},
                 {"label", column_of(basis.members, &Member::label)},
                 {"frame", to_r(basis.frame)}});
}

Rcpp::RObject to_r(const Summary& summary) {
  return record({{"count", to_r(summary.count)},
                 {"mean", to_r(summary.mean)},
                 {"covariance", to_r(summary.covariance)}});
}

Rcpp::RObject to_r(const Mixture& mixture) {
  return record({{"weights", to_r(mixture.weights)},
                 {"locations", to_r(mixture.locations)},
                 {"shapes", to_r(mixture.shapes)},
                 {"transitions", to_r(mixture.transitions)},
                 {"labels", to_r(mixture.labels)}});
}

Rcpp::RObject to_r(const Solution& solution) {
  const std::vector<TraceRow>& trace = solution.trace;
  return record(
      {{"state", to_r(solution.mixture)},
       {"value", to_r(solution.value)},
       {"hessian", to_r(solution.hessian)},
       {"directions", to_r(solution.directions)},
       {"converged", to_r(solution.converged)},
       {"trace", record({{"stage", column_of(trace, &TraceRow::stage)},
                         {"criterion", column_of(trace, &TraceRow::value)},
                         {"gradient", column_of(trace, &TraceRow::gradient)},
                         {"step", column_of(trace, &TraceRow::step)},
                         {"active", column_of(trace, &TraceRow::active)}})}});
}

}  // namespace foldmix
