#include "core/records.h"

namespace foldmix {
namespace {

// Old programs end a file with a substitute character.
bool is_space(char c) { return c == ' ' || c == '\t' || c == '\x1a'; }
bool is_break(char c) { return c == '\n' || c == '\r'; }

class Scanner {
 public:
  Scanner(std::string_view text, char separator)
      : text_(text), separator_(separator) {}

  bool done() const { return at_ >= count_of(text_); }

  // Reads up to a line break that no quote holds. It has no fields if the line
  // is empty.
  Record next() {
    Record record{at_, at_, 0, true};
    while (true) {
      while (!done() && is_space(here()) &&
             (here() != separator_ || separator_ == ' '))
        ++at_;
      const bool ended = done() || is_break(here());
      if (ended && (record.fields == 0 || separator_ == ' ')) break;
      ++record.fields;
      if (read_field()) record.blank = false;
      if (done() || is_break(here())) break;
      ++at_;
    }
    record.end = at_;
    return record;
  }

  void pass_break() { ++at_; }

 private:
  char here() const { return text_[at_]; }

  // Whether it holds anything. A quote opens a field only at its start.
  bool read_field() {
    const Index begin = at_;
    const bool quoted = !done() && here() == '"';
    while (quoted && !done() && here() == '"') {
      const std::size_t close = text_.find('"', at_ + 1);
      at_ = close == std::string_view::npos ? count_of(text_)
                                            : static_cast<Index>(close) + 1;
    }
    const char other = separator_ == ' ' ? '\t' : separator_;
    while (!done() && here() != separator_ && here() != other &&
           !is_break(here()))
      ++at_;
    return at_ - begin > (quoted ? 2 : 0);
  }

  std::string_view text_;
  char separator_;
  Index at_ = 0;
};

}  // namespace

std::vector<Record> find_records(std::string_view text, char separator,
                                 bool whole) {
  std::vector<Record> records;
  for (Scanner scanner(text, separator); !scanner.done();
       scanner.pass_break()) {
    const Record record = scanner.next();
    if (record.fields > 0 && (whole || !scanner.done()))
      records.push_back(record);
  }
  return records;
}

}  // namespace foldmix
