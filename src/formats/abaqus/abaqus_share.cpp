#include "formats/abaqus/abaqus_share.hpp"

#include "formats/abaqus/abaqus_types.hpp"
#include "formats/share.hpp"
#include "formats/text.hpp"

#include <algorithm>
#include <utility>

namespace kronmg {
namespace {

using KeywordsToShare = std::vector<AbaqusKeyword*>;

/// The lines that this rank gets of each keyword, if all their data were one text.
std::vector<std::string_view> own_lines(const Communicator& comm, const KeywordsToShare& keywords) {
  std::int64_t bytes = 0;
  for (const AbaqusKeyword* keyword : keywords) {
    bytes += std::ssize(keyword->data);
  }
  const IndexRange own = Share{comm.rank(), comm.size()}.of(bytes);
  std::vector<std::string_view> lines;
  std::int64_t start = 0;
  for (const AbaqusKeyword* keyword : keywords) {
    const std::int64_t size = std::ssize(keyword->data);
    lines.push_back(lines_starting_in(keyword->data, own.within(start, size)));
    start += size;
  }
  return lines;
}

void share_lines(const Communicator& comm, const KeywordsToShare& keywords) {
  const std::vector<std::string_view> lines = own_lines(comm, keywords);
  for (std::size_t k = 0; k < keywords.size(); ++k) {
    keywords[k]->data = lines[k];
  }
}

/// The fields of each element of an *ELEMENT, or 0 if they cannot be cells.
std::int64_t fields_of_cell(const AbaqusKeyword& keyword) {
  const auto type = abaqus_type(lower_case(keyword.parameter("type")));
  return type && type->dim() > 1 ? 1 + type->nodes : 0;
}

std::int64_t count_fields(std::string_view text) {
  std::int64_t count = 0;
  for (AbaqusLines lines({.name = "", .data = text}, ""); lines.next();) {
    count += std::ssize(lines.fields());
  }
  return count;
}

/// Where the first element starts from the line at `start` on, which follows `fields_before`.
const char* next_element(const AbaqusKeyword& keyword, const char* start,
                         std::int64_t fields_before) {
  const std::int64_t size = fields_of_cell(keyword);
  AbaqusLines lines({.name = "", .data = keyword.data.substr(start - keyword.data.data())}, "");
  for (std::int64_t left = (size - fields_before % size) % size; left > 0 && lines.next();) {
    left -= std::ssize(lines.fields());
  }
  return lines.rest().data();
}

/// An element may go on over several lines, and only the count of fields tells where it ends.
void share_elements(const Communicator& comm, const KeywordsToShare& keywords) {
  const std::vector<std::string_view> lines = own_lines(comm, keywords);
  const auto end_of = [](std::string_view text) { return text.data() + text.size(); };
  const auto is_cut_short = [&](std::size_t k) {
    return !lines[k].empty() && end_of(lines[k]) != end_of(keywords[k]->data);
  };
  Words cut = {-1, 0}; // The one keyword that goes on beyond this rank's lines, and their fields.
  for (std::size_t k = 0; k < keywords.size(); ++k) {
    if (is_cut_short(k)) {
      cut = {static_cast<std::int64_t>(k), count_fields(lines[k])};
    }
  }
  const Words cuts = comm.gather_all(cut);
  std::vector<std::int64_t> fields_before(keywords.size());
  for (int rank = 0; rank < comm.rank(); ++rank) {
    if (cuts[2 * rank] >= 0) {
      fields_before[cuts[2 * rank]] += cuts[2 * rank + 1];
    }
  }
  for (std::size_t k = 0; k < keywords.size(); ++k) {
    AbaqusKeyword& keyword = *keywords[k];
    if (lines[k].empty()) {
      keyword.data = {};
      continue;
    }
    const char* start = next_element(keyword, lines[k].data(), fields_before[k]);
    const char* end = is_cut_short(k)
                          ? next_element(keyword, end_of(lines[k]), fields_before[k] + cut[1])
                          : end_of(lines[k]);
    keyword.data = {start, std::max(start, end)};
  }
}

} // namespace

Words find_keywords(const Communicator& comm, std::string_view text) {
  const std::string_view own = lines_of_share(text, {comm.rank(), comm.size()});
  Words starts;
  for (std::size_t star = own.find('*'); star != std::string_view::npos;
       star = own.find('*', own.find_first_of("\r\n", star))) {
    const std::size_t line = own.find_last_of("\r\n", star) + 1;
    if (is_keyword_line(trimmed(own.substr(line, star + 2 - line)))) {
      starts.push_back(&own[line] - text.data());
    }
  }
  return comm.gather_all(starts);
}

void keep_own_lines(const Communicator& comm, std::span<AbaqusScope> scopes) {
  KeywordsToShare nodes;
  KeywordsToShare elements;
  KeywordsToShare lists;
  for (AbaqusScope& scope : scopes) {
    for (AbaqusKeyword& keyword : scope.keywords()) {
      if (keyword.name == "node") {
        nodes.push_back(&keyword);
      } else if (lists_members(keyword)) {
        lists.push_back(&keyword);
      } else if (keyword.name == "element" && fields_of_cell(keyword) > 0) {
        elements.push_back(&keyword);
      } else if (keyword.name == "element" && comm.rank() > 0) {
        keyword.data = {}; // They belong to the rim, and their lengths may vary.
      }
    }
  }
  share_lines(comm, nodes);
  share_elements(comm, elements);
  share_lines(comm, lists);
}

} // namespace kronmg
