// R's access to the records of a text file. Positions count bytes from zero.
#include "convert.h"
#include "core/records.h"

using namespace foldmix;  // NOLINT(google-build-using-namespace)

namespace {

std::string_view text_of(SEXP bytes) {
  require_intact(TYPEOF(bytes) == RAWSXP);
  require(Rf_xlength(bytes) < std::numeric_limits<int>::max() / 2,
          "A piece of the file is too large. Lower `chunk_bytes`, or look for "
          "a quote that is never closed.");
  const std::string_view text(reinterpret_cast<const char*>(RAW(bytes)),
                              Rf_xlength(bytes));
  require(text.find('\0') == std::string_view::npos,
          "The file is not text, or needs its `encoding` given.");
  return text;
}

}  // namespace

// [[Rcpp::export(rng = false)]]
SEXP cpp_records(SEXP bytes, const std::string& separator, bool whole) {
  const std::vector<Record> records =
      find_records(text_of(bytes), separator[0], whole);
  Rcpp::IntegerVector begin(records.size());
  Rcpp::IntegerVector end(records.size());
  Rcpp::IntegerVector fields(records.size());
  Rcpp::LogicalVector blank(records.size());
  for (Index i = 0; i < count_of(records); ++i) {
    begin[i] = static_cast<int>(records[i].begin);
    end[i] = static_cast<int>(records[i].end);
    fields[i] = static_cast<int>(records[i].fields);
    blank[i] = records[i].blank ? 1 : 0;
  }
  return record({{"begin", Rcpp::wrap(begin)},
                 {"end", Rcpp::wrap(end)},
                 {"fields", Rcpp::wrap(fields)},
                 {"blank", Rcpp::wrap(blank)}});
}

// One string: `heading`, and then each of the spans on a line of its own.
// [[Rcpp::export(rng = false)]]
SEXP cpp_join_lines(std::string heading, SEXP bytes, SEXP begin, SEXP end) {
  const std::string_view text = text_of(bytes);
  const std::vector<Index> firsts = as_indices(begin);
  const std::vector<Index> lasts = as_indices(end);
  heading.reserve(heading.size() + text.size() + 2);
  for (Index i = 0; i < count_of(firsts); ++i) {
    require_intact(i < count_of(lasts) && firsts[i] <= lasts[i] &&
                   lasts[i] <= count_of(text));
    heading.append(text.substr(firsts[i], lasts[i] - firsts[i]))
        .push_back('\n');
  }
  return Rcpp::wrap(heading);
}
