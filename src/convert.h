// Conversion between R's plain lists and the types of the core. The field names
// here are part of the saved format of groups, stacks and fits.
#pragma once

// Anything lighter would not give an error the class of its exception.
#include <Rcpp/Light>
#include <optional>
#include <string>
#include <vector>

#include "core/types.h"
#include "inference/natural.h"
#include "law/covariance_form.h"
#include "solve/criterion.h"
#include "stack/summary.h"

namespace foldmix {

// Refuses an object whose `field` does not meet the `condition`.
void require_intact(bool condition, const char* field);

// A vector is read as one column, and NULL as empty. A refusal gives the
// `name`.
Matrix as_matrix(SEXP values, const char* name = "values");
Vector as_vector(SEXP values, const char* name = "values");

// A named R list. Fields are checked as they are read, so that a damaged object
// gives an error and never a crash.
class Fields {
 public:
  explicit Fields(SEXP list, const char* name = "list");

  bool has(const char* name) const { return Rf_length(get(name)) > 0; }
  SEXP get(const char* name) const;  // NULL when absent
  Fields list(const char* name) const { return Fields(get(name), name); }
  double number(const char* name) const;
  Index whole(const char* name) const {
    return static_cast<Index>(number(name));
  }
  bool flag(const char* name) const { return has(name) && number(name) != 0; }
  std::string text(const char* name) const;
  Matrix matrix(const char* name) const { return as_matrix(get(name), name); }
  Vector vector(const char* name) const { return as_vector(get(name), name); }

 private:
  SEXP list_;
};

inline bool is_null(SEXP value) { return value == R_NilValue; }

inline bool has_size(const Matrix& matrix, Index rows, Index columns) {
  return matrix.rows() == rows && matrix.cols() == columns;
}

std::vector<Index> as_indices(SEXP values, Index shift = 0);

// Each item of a list, of which NULL has none.
template <typename Convert>
auto as_list(SEXP list, const char* name, const Convert& convert) {
  require_intact(is_null(list) || TYPEOF(list) == VECSXP, name);
  std::vector<decltype(convert(list))> items(Rf_xlength(list));
  for (Index i = 0; i < count_of(items); ++i)
    items[i] = convert(VECTOR_ELT(list, i));
  return items;
}
std::vector<Matrix> as_matrices(SEXP list, const char* name);

GroupPtr as_group(SEXP group);
Space as_space(SEXP space, Index dim);
// A wide Space, which is of the landmarks of this `group`.
Space as_wide_space(SEXP space, const Fields& group);
Basis as_basis(SEXP basis);
Windows as_windows(SEXP windows);
FeatureMap as_feature_map(SEXP features);
Summary as_summary(SEXP summary, Index size);
std::shared_ptr<const CovarianceForm> as_covariance_form(const Fields& problem,
                                                         const Group& group,
                                                         const Space& space);
Mixture as_mixture(SEXP state, const Family& family);

// `rows` is a list of `x`, a double matrix or a list of double columns, and
// optional `weights` and other roles. It must outlive the view.
Rows as_rows(SEXP rows, Index dim = -1);

Rcpp::RObject to_r(double value);
Rcpp::RObject to_r(Index value);
Rcpp::RObject to_r(bool value);
Rcpp::RObject to_r(const Vector& values);
Rcpp::RObject to_r(const Matrix& values);
Rcpp::RObject to_r(const std::vector<double>& values);
Rcpp::RObject to_r(const Basis& basis);
Rcpp::RObject to_r(const Summary& summary);
Rcpp::RObject to_r(const Mixture& mixture);
Rcpp::RObject to_r(const Solution& solution);
Rcpp::RObject to_r_positions(const std::vector<Index>& indices);  // from one

// A list, and a value or NULL.
template <typename Item>
Rcpp::RObject to_r(const std::vector<Item>& items) {
  Rcpp::List list(items.size());
  for (Index i = 0; i < count_of(items); ++i) list[i] = to_r(items[i]);
  return Rcpp::wrap(list);
}
template <typename Item>
Rcpp::RObject to_r(const std::optional<Item>& item) {
  return item ? to_r(*item) : Rcpp::RObject(R_NilValue);
}

Rcpp::RObject record(
    const std::vector<std::pair<const char*, Rcpp::RObject>>& fields);

}  // namespace foldmix
