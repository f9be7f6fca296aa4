// This file splits delimited text into records. A quoted field may hold line
// breaks, so a stream can be cut only by following its quotes.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "core/types.h"

namespace foldmix {

// Records describes the complete records in a piece of text.
struct Records {
  // For each record, these give the offset of the byte after its line break,
  // the number of lines that it spans, and its number of fields. A blank line
  // has no fields.
  std::vector<int> ends, lines, fields;
  // This has a line for each selected record. Fields are stripped of their
  // enclosing quotes and outer spaces, and each ends in the ASCII unit
  // separator.
  std::string text;
};

// Scans `text`, and selects the records that have `width` fields. A `width` of
// zero selects all, and a negative one none. Of those selected it keeps the
// fields at the positions `used`, or all if that is empty. Unless the text is
// the `whole` remainder of its file, a last record that might continue is left
// out. A `separator` of ' ' stands for any run of spaces and tabs.
Records find_records(std::string_view text, char separator, bool whole,
                     Index width, const std::vector<Index>& used);

}  // namespace foldmix
