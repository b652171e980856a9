#include "formats/text.hpp"

#include "base/errors.hpp"

#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <memory>
#include <numeric>
#include <system_error>
#include <vector>

namespace kronmg {
namespace {

using namespace std::string_view_literals;

/// Nothing if `bytes` are not valid in `encoding`.
std::optional<std::string> converted(std::string bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) {
    return std::nullopt;
  }
  std::string text(3 * bytes.size(), '\0');
  char* in = bytes.data();
  char* out = text.data();
  std::size_t in_left = bytes.size();
  std::size_t out_left = text.size();
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  text.resize(text.size() - out_left);
  return in_left == 0 ? std::optional(text) : std::nullopt;
}

/// Tells by the byte-order mark, or else by the zero bytes of a leading ASCII character.
const char* wide_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) {
    return "UTF-32LE";
  }
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) {
    return "UTF-32BE";
  }
  const bool unmarked = bytes.size() >= 2 && (bytes[0] == 0) != (bytes[1] == 0);
  if (bytes.starts_with("\xFF\xFE") || (unmarked && bytes[1] == 0)) {
    return "UTF-16LE";
  }
  return bytes.starts_with("\xFE\xFF") || unmarked ? "UTF-16BE" : nullptr;
}

std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char c : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j < row.size(); ++j) {
      const std::size_t replaced = diagonal + (lower_case(c) == lower_case(b[j - 1]) ? 0 : 1);
      diagonal = row[j];
      row[j] = std::min({replaced, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

} // namespace

std::string read_file(const std::filesystem::path& file, std::string_view what,
                      std::size_t max_bytes) {
  const auto check_size = [&](std::uintmax_t size) {
    if (size > max_bytes) {
      reject_input("the {} '{}' is larger than the limit of {} bytes", what, file.string(),
                   max_bytes);
    }
  };
  std::error_code no_size;
  const std::uintmax_t size = std::filesystem::file_size(file, no_size);
  check_size(no_size ? 0 : size);

  const auto close = [](std::FILE* stream) { static_cast<void>(std::fclose(stream)); };
  const std::unique_ptr<std::FILE, decltype(close)> stream(std::fopen(file.c_str(), "rb"), close);
  std::string bytes;
  bytes.reserve(no_size ? 0 : size);
  std::array<char, 65536> chunk{};
  while (stream && std::feof(stream.get()) == 0 && std::ferror(stream.get()) == 0) {
    bytes.append(chunk.data(), std::fread(chunk.data(), 1, chunk.size(), stream.get()));
    check_size(bytes.size());
  }
  if (!stream || std::ferror(stream.get()) != 0) {
    const int cause = errno;
    fail(cause == EIO ? ErrorKind::resource : ErrorKind::bad_input, "cannot read the {} '{}': {}",
         what, file.string(), std::generic_category().message(cause));
  }
  return bytes;
}

std::string_view without_byte_order_mark(std::string_view bytes) {
  constexpr std::string_view mark = "\xEF\xBB\xBF";
  while (bytes.starts_with(mark)) {
    bytes.remove_prefix(mark.size());
  }
  return bytes;
}

std::string without_wide_encoding(std::string bytes, std::string_view file) {
  if (const char* encoding = wide_encoding(bytes)) {
    auto text = converted(std::move(bytes), encoding);
    if (!text) {
      reject_input("{} starts like {} text but is damaged or truncated: save it as UTF-8", file,
                   encoding);
    }
    bytes = std::move(*text);
  }
  bytes.erase(0, bytes.size() - without_byte_order_mark(bytes).size());
  return bytes;
}

std::string as_utf8(std::string_view bytes) {
  if (std::ranges::all_of(bytes, [](unsigned char c) { return c < 0x80; })) {
    return std::string(bytes);
  }
  // Windows-1252 leaves five bytes undefined; ISO 8859-1 takes any.
  for (const char* encoding : {"UTF-8", "WINDOWS-1252", "ISO-8859-1"}) {
    if (auto text = converted(std::string(bytes), encoding)) {
      return *text;
    }
  }
  reject_input("this system cannot convert legacy code pages: save the input as UTF-8");
}

std::string decode_text(std::string bytes, std::string_view file) {
  std::string text;
  char previous = 0;
  for (const char c : as_utf8(without_wide_encoding(std::move(bytes), file))) {
    if (c != '\n' || previous != '\r') {
      text += c == '\r' ? '\n' : c;
    }
    previous = c;
  }
  return text;
}

std::string_view trimmed(std::string_view text) {
  while (!text.empty() && is_space(text.front())) {
    text.remove_prefix(1);
  }
  while (!text.empty() && is_space(text.back())) {
    text.remove_suffix(1);
  }
  return text;
}

std::vector<std::string> split(std::string_view text, char separator) {
  std::vector<std::string> pieces;
  for (std::size_t start = 0; start <= text.size();) {
    const std::size_t end = std::min(text.find(separator, start), text.size());
    pieces.emplace_back(trimmed(text.substr(start, end - start)));
    start = end + 1;
  }
  return pieces;
}

std::string_view unquoted(std::string_view text) {
  const bool enclosed =
      text.size() >= 2 && text.front() == text.back() && (text[0] == '"' || text[0] == '\'');
  return enclosed ? text.substr(1, text.size() - 2) : text;
}

std::optional<double> parse_number(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) {
    text.remove_prefix(1);
  }
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  return error == std::errc() && end == text.data() + text.size() ? std::optional(value)
                                                                  : std::nullopt;
}

std::optional<std::int64_t> parse_integer(std::string_view text) {
  // Mesh files are mostly plain digits, which this reads several times faster.
  std::int64_t value = 0;
  std::size_t digits = 0;
  for (; digits < text.size() && digits < 15 && is_digit(text[digits]); ++digits) {
    value = 10 * value + (text[digits] - '0');
  }
  if (digits == text.size() && digits > 0) {
    return value;
  }
  const auto number = parse_number(text);
  if (!number || *number != std::floor(*number) || std::abs(*number) >= 0x1p53) {
    return std::nullopt;
  }
  return static_cast<std::int64_t>(*number);
}

std::string spelling_advice(std::string_view text) {
  for (std::size_t i = 1; i + 1 < text.size(); ++i) {
    if (text[i] == ',' && is_digit(text[i - 1]) && is_digit(text[i + 1])) {
      return "; if that is a decimal comma or a thousands separator, write numbers like 1234.5";
    }
  }
  for (const std::string_view sign :
       {"\u2018", "\u2019", "\u201C", "\u201D", "\u201E", "\u2212", "\u2013", "\u00A0", "\u200B"}) {
    if (text.find(sign) != std::string_view::npos) {
      return "; replace typographic quotes, dashes and no-break spaces by plain ones";
    }
  }
  return "";
}

std::string in_quotes(std::string_view text) {
  constexpr std::size_t longest = 120;
  std::size_t length = std::min(text.size(), longest);
  while (length > 0 && length < text.size() && (text[length] & 0xC0) == 0x80) {
    --length; // not inside a UTF-8 sequence
  }
  std::string shown = as_utf8(text.substr(0, length));
  std::replace_if(
      shown.begin(), shown.end(), [](unsigned char c) { return c < ' ' || c == 0x7F; }, '?');
  return fmt::format("'{}{}'", shown, length < text.size() ? "..." : "");
}

std::string nearest(std::string_view word, std::span<const std::string> candidates) {
  word = word.substr(0, 200);
  return *std::min_element(candidates.begin(), candidates.end(), [&](const auto& a, const auto& b) {
    return edit_distance(word, a) < edit_distance(word, b);
  });
}

} // namespace kronmg
