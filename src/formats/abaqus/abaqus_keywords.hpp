#pragma once

// The syntax of an Abaqus input file: keyword lines, each followed by lines of data.

#include "base/errors.hpp"

#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace kronmg {

struct AbaqusKeyword {
  std::string name; ///< In lower case and without spaces, as are the keys of `parameters`.
  std::map<std::string, std::string> parameters{};
  std::string_view data{};
  std::size_t line = 0; ///< The last one before `data`.

  [[nodiscard]] bool has(const std::string& key) const { return parameters.contains(key); }
  /// Empty if it is not given.
  [[nodiscard]] std::string parameter(const std::string& key) const {
    return has(key) ? parameters.at(key) : "";
  }
};

/// For a trimmed line.
inline bool is_keyword_line(std::string_view line) {
  return line.starts_with('*') && !line.starts_with("**");
}

/// The keywords point into `text`. Given the offsets of their lines as `starts`, it passes over the
/// data unread, and no longer counts lines.
std::vector<AbaqusKeyword> split_keywords(std::string_view text, std::string_view file,
                                          std::span<const std::int64_t> starts = {});

/// Whether its data has numbers or names for a set or a surface, as opposed to ranges.
bool lists_members(const AbaqusKeyword& keyword);

/// In lower case.
std::string name_in_field(std::string_view field);
/// The two parts of "instance.rest". Both are empty without a dot.
std::pair<std::string, std::string> split_at_instance(std::string_view name);

/// Reads a keyword's data, a line of comma-separated fields at a time.
class AbaqusLines {
public:
  AbaqusLines(const AbaqusKeyword& keyword, std::string_view file)
      : rest_(keyword.data), file_(file), number_(keyword.line) {}

  /// Moves to the next line that is neither empty nor a comment. False at the end.
  bool next();
  /// Trimmed, and without the empty ones at the end.
  [[nodiscard]] const std::vector<std::string_view>& fields() const { return fields_; }
  [[nodiscard]] std::string_view line() const { return line_; }
  /// The data after that line.
  [[nodiscard]] std::string_view rest() const { return rest_; }

  [[nodiscard]] std::int64_t integer(std::string_view field) const;
  /// The number in a field, which is 0 if that is empty or missing.
  [[nodiscard]] double real(std::size_t index) const;

  /// Throws with the file and the current line.
  template <class... Args>
  [[noreturn]] void reject(fmt::format_string<Args...> format, Args&&... args) const {
    reject_input("{}, line {}: {}", file_, number_,
                 fmt::format(format, std::forward<Args>(args)...));
  }

private:
  [[noreturn]] void reject_field(std::string_view field, std::string_view expected) const;

  std::string_view rest_;
  std::string_view file_;
  std::size_t number_;
  std::string_view line_;
  std::vector<std::string_view> fields_;
};

} // namespace kronmg
