#pragma once

// Users' text: the one place that knows about encodings and how numbers are spelled.
// Nothing here depends on the locale.

#include "base/letter_case.hpp"

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace kronmg {

/// The bytes of a file or pipe. `what` names it in messages, as in "deck".
std::string read_file(const std::filesystem::path& file, std::string_view what,
                      std::size_t max_bytes);

/// Without UTF-8's marks at the start.
std::string_view without_byte_order_mark(std::string_view bytes);

/// Drops a byte-order mark and turns UTF-16 and UTF-32 into UTF-8. Other bytes stay as they are,
/// so binary data passes through. `file` names the source in messages.
std::string without_wide_encoding(std::string bytes, std::string_view file);

/// `bytes` if they are UTF-8, and otherwise their reading as Windows-1252.
std::string as_utf8(std::string_view bytes);

/// A text file's contents as UTF-8 with LF line ends.
std::string decode_text(std::string bytes, std::string_view file);

constexpr bool is_space(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }
constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }
std::string_view trimmed(std::string_view text);
/// The pieces between separators, each trimmed.
std::vector<std::string> split(std::string_view text, char separator);
/// Without one pair of enclosing single or double quotes.
std::string_view unquoted(std::string_view text);

/// The value, if all of `text` is one number.
std::optional<double> parse_number(std::string_view text);
/// Likewise for a whole number below 2^53, which may be spelled as 3.0 or 1e3.
std::optional<std::int64_t> parse_integer(std::string_view text);

/// Advice to append to a message, if `text` has a comma between digits or typographic characters.
std::string spelling_advice(std::string_view text);

/// Quoted for a message: cut short if long, and without control characters.
std::string in_quotes(std::string_view text);

/// The candidate with the least edit distance from `word`.
std::string nearest(std::string_view word, std::span<const std::string> candidates);

} // namespace kronmg
