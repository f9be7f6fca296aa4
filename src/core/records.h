// The records of delimited text. A quoted field may hold line breaks, so a
// stream can be cut only by following its quotes.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "core/types.h"

namespace foldmix {

struct Records {
  // For each record: the byte after its line break, the lines that it spans,
  // and its fields. A blank line has none.
  std::vector<int> ends, lines, fields;
  // A line for each record that was wanted. Its fields are bare of quotes and
  // outer spaces, and each ends in a unit separator.
  std::string text;
};

// Records of `width` fields give their `used` ones, or all if none are named.
// A `width` of zero wants every record. Unless the text is `whole`, a last
// record that may go on is left for later. A `separator` of ' ' stands for any
// run of spaces and tabs.
Records find_records(std::string_view text, char separator, bool whole,
                     Index width, const std::vector<Index>& used);

}  // namespace foldmix
