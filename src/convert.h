// This file declares the conversions between R's plain lists and the types of
// the core. The field names that they use are part of the saved format of
// groups, stacks and fits.
#pragma once

// With a lighter Rcpp header, an R error would not get the class of its C++
// exception.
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

// Unless the `condition` holds, refuses an object as damaged and names its
// `field`.
void require_intact(bool condition, const char* field);

// These copy numeric values, and read NULL as empty. as_matrix() reads a vector
// as one column. A refusal mentions the `name`.
Matrix as_matrix(SEXP values, const char* name = "values");
Vector as_vector(SEXP values, const char* name = "values");

// Fields reads a named R list, which must outlive it. Fields are checked as
// they are read, so that a damaged object gives an error and never a crash.
class Fields {
 public:
  explicit Fields(SEXP list, const char* name = "list");

  // Returns whether the field is present and not empty.
  bool has(const char* name) const { return Rf_length(get(name)) > 0; }
  SEXP get(const char* name) const;  // NULL when absent
  Fields list(const char* name) const { return Fields(get(name), name); }
  double number(const char* name) const;
  Index whole(const char* name) const {
    const double value = number(name);
    require_intact(std::abs(value) < 1e18, name);
    return static_cast<Index>(value);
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

// Reads whole numbers and adds `shift` to each. No result may be negative.
std::vector<Index> as_indices(SEXP values, Index shift = 0);

// Applies `convert` to each item of an R list. NULL counts as an empty list.
template <typename Convert>
auto as_list(SEXP list, const char* name, const Convert& convert) {
  require_intact(is_null(list) || TYPEOF(list) == VECSXP, name);
  std::vector<decltype(convert(list))> items(Rf_xlength(list));
  for (Index i = 0; i < count_of(items); ++i)
    items[i] = convert(VECTOR_ELT(list, i));
  return items;
}
std::vector<Matrix> as_matrices(SEXP list, const char* name);

// Each of the next functions builds a core object from the R list that
// describes it, and checks that its parts fit together and match any size
// given.
GroupPtr as_group(SEXP group);
Space as_space(SEXP space, Index dim);

// Reads a wide Space, whose matrices act on one landmark of this `group`.
Space as_wide_space(SEXP space, const Fields& group);
Basis as_basis(SEXP basis);
Windows as_windows(SEXP windows);
FeatureMap as_feature_map(SEXP features);
Summary as_summary(SEXP summary, Index size);

// Builds the covariance form of a problem's law. The last form built is cached,
// and is returned again for identical inputs.
std::shared_ptr<const CovarianceForm> as_covariance_form(const Fields& problem,
                                                         const Group& group,
                                                         const Space& space);
Mixture as_mixture(SEXP state, const Family& family);

// Views the list `rows`, which must outlive the result. Its `x` is a double
// matrix or a list of double columns, and it may have `weights` and a field for
// each Role. Unless `dim` is negative, `x` must have that many columns.
Rows as_rows(SEXP rows, Index dim = -1);

// These copy a value of the core to a new R object.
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

// Converts positions that count from zero to R's, which count from one.
Rcpp::RObject to_r_positions(const std::vector<Index>& indices);

// Any other std::vector becomes a list, and an empty std::optional becomes
// NULL.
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

// Makes a named R list from pairs of names and values.
Rcpp::RObject record(
    const std::vector<std::pair<const char*, Rcpp::RObject>>& fields);

}  // namespace foldmix
