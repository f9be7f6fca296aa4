// This file exports the scanner of delimited text to R.
#include "convert.h"
#include "core/records.h"

using namespace foldmix;  // NOLINT(google-build-using-namespace)

// Calls find_records() on raw `bytes`, with `used` counted from one. `zero`
// reports whether they include a null byte.
// [[Rcpp::export(rng = false)]]
SEXP cpp_records(SEXP bytes, const std::string& separator, bool whole,
                 int width, SEXP used) {
  require_intact(TYPEOF(bytes) == RAWSXP &&
                     Rf_xlength(bytes) < std::numeric_limits<int>::max() / 2,
                 "bytes");
  const std::string_view text(reinterpret_cast<const char*>(RAW(bytes)),
                              Rf_xlength(bytes));
  const Records records =
      find_records(text, separator[0], whole, width, as_indices(used, -1));
  return record({{"ends", Rcpp::wrap(records.ends)},
                 {"lines", Rcpp::wrap(records.lines)},
                 {"fields", Rcpp::wrap(records.fields)},
                 {"text", Rcpp::wrap(records.text)},
                 {"zero", to_r(text.find('\0') != std::string_view::npos)}});
}
