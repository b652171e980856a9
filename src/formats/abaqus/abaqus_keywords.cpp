#include "formats/abaqus/abaqus_keywords.hpp"

#include "formats/text.hpp"

#include <algorithm>

namespace kronmg {
namespace {

/// Removes the first line from `text`, and returns it trimmed.
std::string_view take_line(std::string_view& text) {
  std::size_t end = 0;
  while (end < text.size() && text[end] != '\n' && text[end] != '\r') {
    ++end;
  }
  const std::string_view line = text.substr(0, end);
  text.remove_prefix(std::min(end + (text.substr(end).starts_with("\r\n") ? 2 : 1), text.size()));
  return trimmed(line);
}

/// At the commas that are not in double quotes.
void split_fields(std::string_view line, std::vector<std::string_view>& fields) {
  fields.clear();
  bool is_quoted = false;
  for (std::size_t start = 0, i = 0; i <= line.size(); ++i) {
    if (i == line.size() || (line[i] == ',' && !is_quoted)) {
      fields.push_back(trimmed(line.substr(start, i - start)));
      start = i + 1;
    } else if (line[i] == '"') {
      is_quoted = !is_quoted;
    }
  }
  while (!fields.empty() && fields.back().empty()) {
    fields.pop_back();
  }
}

std::string normalized(std::string_view word) {
  std::string result = lower_case(word);
  std::erase_if(result, is_space);
  return result;
}

void add_parameters(std::string_view line, AbaqusKeyword& keyword) {
  std::vector<std::string_view> fields;
  split_fields(line, fields);
  for (const std::string_view field : fields) {
    const std::size_t sign = std::min(field.find('='), field.size());
    const std::string_view value = trimmed(field.substr(std::min(sign + 1, field.size())));
    keyword.parameters[normalized(field.substr(0, sign))] = as_utf8(unquoted(value));
  }
}

} // namespace

std::vector<AbaqusKeyword> split_keywords(std::string_view text, std::string_view file,
                                          std::span<const std::int64_t> starts) {
  const std::string_view whole = text;
  std::vector<AbaqusKeyword> keywords;
  bool may_continue = false;
  for (std::size_t number = 1; !text.empty(); ++number) {
    const std::string_view line = take_line(text);
    if (is_keyword_line(line)) {
      const std::size_t comma = std::min(line.find(','), line.size());
      keywords.push_back({normalized(line.substr(1, comma - 1))});
      add_parameters(line.substr(comma), keywords.back());
    } else if (line.empty() || line.starts_with("**")) {
      continue;
    } else if (keywords.empty()) {
      reject_input("{}, line {}: expected a keyword such as *NODE, but found {}", file, number,
                   in_quotes(line));
    } else if (may_continue && (line.find('=') != std::string_view::npos ||
                                normalized(line).starts_with("generate"))) {
      add_parameters(line, keywords.back());
    } else {
      std::string_view& data = keywords.back().data;
      data = {data.data(), line.data() + line.size()};
      if (!starts.empty()) {
        text =
            whole.substr(keywords.size() < starts.size() ? starts[keywords.size()] : whole.size());
        data = {data.data(), text.data()};
      }
      may_continue = false;
      continue;
    }
    may_continue = line.ends_with(',');
    keywords.back().data = text.substr(0, 0);
    keywords.back().line = number;
  }
  return keywords;
}

bool lists_members(const AbaqusKeyword& keyword) {
  return keyword.name == "surface" ||
         ((keyword.name == "elset" || keyword.name == "nset") && !keyword.has("generate"));
}

std::string name_in_field(std::string_view field) { return lower_case(as_utf8(unquoted(field))); }

std::pair<std::string, std::string> split_at_instance(std::string_view name) {
  const std::size_t dot = name.find('.');
  if (dot == std::string_view::npos) {
    return {};
  }
  return {std::string(unquoted(name.substr(0, dot))), std::string(name.substr(dot + 1))};
}

bool AbaqusLines::next() {
  while (!rest_.empty()) {
    ++number_;
    line_ = take_line(rest_);
    split_fields(line_, fields_);
    if (!fields_.empty() && !line_.starts_with("**")) {
      return true;
    }
  }
  return false;
}

void AbaqusLines::reject_field(std::string_view field, std::string_view expected) const {
  const bool lacks_commas = field.find_first_of(" \t;") != std::string_view::npos;
  reject("expected {}, but found {}{}", expected, in_quotes(field),
         lacks_commas ? "; separate numbers by commas" : spelling_advice(field));
}

std::int64_t AbaqusLines::integer(std::string_view field) const {
  const auto number = parse_integer(field);
  if (!number) {
    reject_field(field, "an integer below 9e15");
  }
  return *number;
}

double AbaqusLines::real(std::size_t index) const {
  if (index >= fields_.size() || fields_[index].empty()) {
    return 0;
  }
  auto number = parse_number(fields_[index]);
  if (!number) { // Fortran may write 1.5D3.
    std::string text = lower_case(fields_[index]);
    std::ranges::replace(text, 'd', 'e');
    number = parse_number(text);
  }
  if (!number) {
    reject_field(fields_[index], "a number");
  }
  return *number;
}

} // namespace kronmg
