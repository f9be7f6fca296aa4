// Where the records of delimited text begin and end. A quoted field may hold
// line breaks, so a stream can be cut only by following its quotes.
#pragma once

#include <string_view>
#include <vector>

#include "core/types.h"

namespace foldmix {

struct Record {
  Index begin, end;  // without the line break
  Index fields;
  bool blank;  // nothing but separators, spaces and quotes
};

// Lines of spaces alone are no records. Unless the text is `whole`, a last
// record without its line break is left for later. A `separator` of ' ' stands
// for any run of spaces and tabs.
std::vector<Record> find_records(std::string_view text, char separator,
                                 bool whole);

}  // namespace foldmix
