// This file implements the scanner of delimited text.
#include "core/records.h"

#include <algorithm>
#include <array>

namespace foldmix {
namespace {

constexpr char kUnitSeparator = '\x1f';

// Old programs end a file with the substitute character, which counts as a
// space here.
bool is_space(char c) { return c == ' ' || c == '\t' || c == '\x1a'; }
bool is_break(char c) { return c == '\n' || c == '\r'; }

// A Scanner reads one record after another. `at` is the offset of its next
// character.
struct Scanner {
  Scanner(std::string_view all, char between, bool is_whole)
      : text(all), separator(between), whole(is_whole) {
    for (const char c : {'\n', '\r', separator, separator == ' ' ? '\t' : '\n'})
      stops[static_cast<unsigned char>(c)] = true;
  }

  bool done() const { return at >= text.size(); }
  bool line_ends() const { return done() || is_break(text[at]); }
  bool field_ends() const {
    return done() || stops[static_cast<unsigned char>(text[at])];
  }
  void pass_spaces() {
    std::size_t next = at;
    while (next < text.size() && is_space(text[next]) &&
           (text[next] != separator || separator == ' '))
      ++next;
    at = next;
  }

  // A quote that does not close at the end of a field is a plain character.
  bool read_quoted(std::string_view& field) {
    const std::size_t open = at;
    while (!done() && text[at] == '"') {
      const std::size_t close = text.find('"', at + 1);
      at = close == std::string_view::npos ? text.size() + 1 : close + 1;
    }
    field = text.substr(open + 1, at - open - 2);
    if (separator != ' ') pass_spaces();
    if (at > text.size() ? !whole : field_ends()) return true;
    at = open;
    return false;
  }

  void read_record() {
    pass_spaces();
    fields.clear();
    lines = 1;
    for (bool more = !line_ends(); more; at += more ? 1 : 0) {
      pass_spaces();
      if (separator == ' ' && line_ends()) break;
      std::string_view& field = fields.emplace_back();
      if (!done() && text[at] == '"' && read_quoted(field)) {
        for (std::size_t i = 0; i < field.size(); ++i)
          lines += is_break(field[i]) && field.substr(i, 2) != "\r\n" ? 1 : 0;
      } else {
        const auto* const end = std::find_if(
            text.data() + at, text.data() + text.size(),
            [&](char c) { return stops[static_cast<unsigned char>(c)]; });
        field = text.substr(at, end - text.data() - at);
        at += field.size();
      }
      more = !line_ends();
    }
  }

  std::string_view text;
  char separator;
  bool whole;
  std::array<bool, 256> stops{};
  std::size_t at = 0;
  std::vector<std::string_view> fields;  // of the last record
  int lines = 0;
};

// Writes the trimmed `field` and a unit separator at `out`, with control
// characters as spaces, and returns the end of what it wrote.
char* write_field(std::string_view field, char* out) {
  while (!field.empty() && is_space(field.back())) field.remove_suffix(1);
  while (!field.empty() && is_space(field.front())) field.remove_prefix(1);
  out = std::transform(field.begin(), field.end(), out, [](char c) {
    return static_cast<unsigned char>(c) < ' ' ? ' ' : c;
  });
  *out = kUnitSeparator;
  return out + 1;
}

}  // namespace

Records find_records(std::string_view text, char separator, bool whole,
                     Index width, const std::vector<Index>& used) {
  Records records;
  if (width >= 0) records.text.reserve(text.size());
  for (Scanner scanner(text, separator, whole); !scanner.done();) {
    scanner.read_record();
    const bool pair = !scanner.done() && text.substr(scanner.at, 2) == "\r\n";
    scanner.at += pair ? 2 : 1;
    if (!whole && scanner.done()) break;
    const auto& fields = scanner.fields;
    records.ends.push_back(static_cast<int>(std::min(scanner.at, text.size())));
    records.lines.push_back(scanner.lines);
    records.fields.push_back(static_cast<int>(fields.size()));
    if (width != 0 && records.fields.back() != width) continue;
    // Each field and the line get one more byte.
    const Index count = used.empty() ? count_of(fields) : count_of(used);
    const std::size_t size = records.text.size();
    std::size_t room = size + count + 1;
    for (Index j = 0; j < count; ++j)
      room += fields.at(used.empty() ? j : used[j]).size();
    records.text.resize(room);
    char* out = records.text.data() + size;
    for (Index j = 0; j < count; ++j)
      out = write_field(fields[used.empty() ? j : used[j]], out);
    *out = '\n';
    records.text.resize(out + 1 - records.text.data());
  }
  return records;
}

}  // namespace foldmix
