#include "formats/abaqus/abaqus_scope.hpp"

#include "formats/abaqus/abaqus_types.hpp"
#include "formats/text.hpp"
#include "mesh/coarse/sort_unique.hpp"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <limits>

namespace kronmg {
namespace {

using Kind = AbaqusScope::Kind;

std::string_view noun(Kind kind) { return kind == Kind::node_set ? "node" : "element"; }

/// An element's number and nodes, which may go on over several lines.
void read_record(AbaqusLines& lines, std::size_t least_size, std::vector<std::int64_t>& record) {
  record.clear();
  do {
    for (const std::string_view field : lines.fields()) {
      record.push_back(lines.integer(field));
    }
  } while ((least_size == 0 ? lines.line().ends_with(',') : record.size() < least_size) &&
           lines.next());
}

} // namespace

AbaqusScope::AbaqusScope(std::string instance, std::span<const AbaqusKeyword* const> keywords,
                         std::string_view file, const Instances& instances, ElementFile& mesh)
    : instance_(std::move(instance)), file_(file), instances_(instances), mesh_(mesh) {
  constexpr std::array<std::string_view, 5> used = {"node", "element", "nset", "elset", "surface"};
  for (const AbaqusKeyword* keyword : keywords) {
    if (std::ranges::count(used, keyword->name) != 0) {
      keywords_.push_back(*keyword);
    }
  }
}

void AbaqusScope::read_nodes_and_elements(std::optional<Place> place) {
  place_ = place;
  first_node_ = mesh_.nodes.size();
  first_block_ = mesh_.blocks.size();
  for (const ElementBlock& block : mesh_.blocks) {
    block_start_.push_back(block_start_.back() + std::ssize(block.numbers));
  }
  for (const AbaqusKeyword& keyword : keywords_) {
    if (keyword.name == "node") {
      read_nodes(keyword);
    } else if (keyword.name == "element") {
      read_elements(keyword);
    }
  }
  index_nodes();
  index_elements();
}

void AbaqusScope::read_sets_and_surfaces() {
  for (const AbaqusKeyword& keyword : keywords_) {
    if (keyword.name == "elset" || keyword.name == "nset") {
      read_set(keyword, keyword.name == "nset" ? Kind::node_set : Kind::element_set);
    }
  }
  for (const AbaqusKeyword& keyword : keywords_) {
    if (keyword.name == "surface") {
      read_surface(keyword);
    }
  }
}

AbaqusScope::Set& AbaqusScope::named_set(const AbaqusKeyword& keyword, const std::string& parameter,
                                         Kind kind) {
  const std::string name = keyword.parameter(parameter);
  if (name.empty()) {
    AbaqusLines(keyword, file_)
        .reject("*{} needs {}=", upper_case(keyword.name), upper_case(parameter));
  }
  const auto [entry, is_new] = sets_.try_emplace({kind, lower_case(name)});
  if (is_new) {
    using Role = ElementGroup::Role;
    const Role role = kind == Kind::surface ? Role::boundary : Role::by_members;
    entry->second = {{kind == Kind::node_set ? Role::node_set : role, 0, name},
                     keyword.has("internal")};
  }
  return entry->second;
}

void AbaqusScope::read_nodes(const AbaqusKeyword& keyword) {
  AbaqusLines lines(keyword, file_);
  if (keyword.has("system") && lower_case(keyword.parameter("system")) != "r") {
    lines.reject("only Cartesian coordinates are read: write the nodes without SYSTEM=");
  }
  Set* set = keyword.has("nset") ? &named_set(keyword, "nset", Kind::node_set) : nullptr;
  while (lines.next()) {
    // A normal may follow the coordinates.
    const std::size_t count = lines.fields().size();
    if (count < 2 || (count > 4 && (count > 7 || lines.line().find('.') == std::string::npos))) {
      lines.reject("expected a node's number and up to three coordinates, but found {}{}",
                   in_quotes(lines.line()), spelling_advice(lines.line()));
    }
    mesh_.node_numbers.push_back(node_numbers_.emplace_back(lines.integer(lines.fields()[0])));
    if (set != nullptr) {
      set->group.members.push_back(node_numbers_.back()); // Until index_nodes.
    }
    mesh_.nodes.push_back({lines.real(1), lines.real(2), lines.real(3)});
  }
}

void AbaqusScope::read_elements(const AbaqusKeyword& keyword) {
  AbaqusLines lines(keyword, file_);
  const std::string name = keyword.parameter("type");
  if (name.empty()) {
    lines.reject("*ELEMENT needs TYPE=");
  }
  const std::optional<ElementType> type = abaqus_type(lower_case(name));
  // Elements of other types keep their numbers, as points without nodes, for sets to refer to.
  ElementBlock block = {type.value_or(ElementType{.nodes = 0})};
  const std::size_t size = type ? type->nodes + 1 : 0;
  std::vector<std::int64_t> record;
  while (lines.next()) {
    read_record(lines, size, record);
    // meshio writes lines with a middle node as B33, which has none, and lists that node last.
    if (type && (record.size() < size || (record.size() > size && type->dim() > 1))) {
      lines.reject("element {} has {} nodes, but type {} has {}{}", record[0], record.size() - 1,
                   name, type->nodes, record.size() < size ? ": the file may be truncated" : "");
    }
    if (block.type.dim() == 1 && block.type.nodes == 3) {
      std::swap(record[2], record[3]); // Both ends first.
    }
    block.numbers.push_back(record[0]);
    block.nodes.insert(block.nodes.end(), record.begin() + 1,
                       record.begin() + 1 + block.type.nodes);
  }
  if (!type && !block.numbers.empty()) {
    mesh_.warnings.push_back(fmt::format("{}: {} elements of type {} are left out", file_,
                                         block.numbers.size(), in_quotes(name)));
  }
  if (keyword.has("elset")) {
    auto& members = named_set(keyword, "elset", Kind::element_set).group.members;
    for (std::int64_t i = 0; i < std::ssize(block.numbers); ++i) {
      members.push_back(block_start_.back() + i);
    }
  }
  element_numbers_.insert(element_numbers_.end(), block.numbers.begin(), block.numbers.end());
  block_start_.push_back(block_start_.back() + std::ssize(block.numbers));
  mesh_.blocks.push_back(std::move(block));
}

std::int64_t AbaqusScope::number_among_all_scopes(std::int64_t number, Place place) const {
  if (std::abs(number) >= std::numeric_limits<std::int64_t>::max() / place.scopes) {
    reject_input("{}: the node number {} is too large for so many instances", file_, number);
  }
  return number * place.scopes + place.index;
}

void AbaqusScope::index_nodes() {
  if (place_) {
    nodes_ = NumberIndex(node_numbers_);
    const auto renumber = [this, place = *place_](std::int64_t& number) {
      number = number_among_all_scopes(number, place);
    };
    std::ranges::for_each(std::span(mesh_.node_numbers).subspan(first_node_), renumber);
    for (ElementBlock& block : std::span(mesh_.blocks).subspan(first_block_)) {
      std::ranges::for_each(block.nodes, renumber);
    }
  } else {
    nodes_ = resolve_node_numbers(mesh_, file_, first_node_, first_block_);
  }
  for (auto& [key, set] : sets_) {
    if (key.first == Kind::node_set) {
      for (std::int64_t& member : set.group.members) {
        member = find(Kind::node_set, member).value();
      }
    }
  }
}

void AbaqusScope::index_elements() {
  elements_ = NumberIndex(element_numbers_);
  for (std::int64_t i = 0; i < std::ssize(element_numbers_); ++i) {
    if (elements_.find(element_numbers_[i]) != i) {
      reject_input("{} has two elements with the number {}", file_, element_numbers_[i]);
    }
  }
}

std::optional<std::int64_t> AbaqusScope::find(Kind kind, std::int64_t number) const {
  const std::int64_t found = (kind == Kind::node_set ? nodes_ : elements_).find(number);
  if (found < 0) {
    return std::nullopt;
  }
  if (kind != Kind::node_set) {
    return block_start_[first_block_] + found;
  }
  const std::int64_t node = static_cast<std::int64_t>(first_node_) + found;
  return place_ ? mesh_.node_numbers[node] : node;
}

std::pair<const ElementBlock*, std::size_t> AbaqusScope::locate(std::int64_t element) const {
  const auto block = std::ranges::upper_bound(block_start_, element) - block_start_.begin() - 1;
  return {&mesh_.blocks[block], element - block_start_[block]};
}

AbaqusScope& AbaqusScope::owner_of_members(const AbaqusKeyword& keyword) {
  if (!keyword.has("instance")) {
    return *this;
  }
  const auto instance = instances_.find(lower_case(keyword.parameter("instance")));
  if (instance == instances_.end()) {
    AbaqusLines(keyword, file_)
        .reject("there is no instance {}", in_quotes(keyword.parameter("instance")));
  }
  return *instance->second;
}

AbaqusScope::Set* AbaqusScope::look_up(Kind kind, std::string_view field, const AbaqusLines& lines,
                                       std::vector<std::int64_t>& members, bool may_name_instance) {
  if (const auto number = parse_integer(field)) {
    const auto found = find(kind, *number);
    if (!found) {
      lines.reject("there is no {} {}", noun(kind), *number);
    }
    members.push_back(*found);
    return nullptr;
  }
  const std::string name = name_in_field(field);
  if (const auto set = sets_.find({kind, name}); set != sets_.end()) {
    const std::vector<std::int64_t>& found = set->second.group.members;
    members.insert(members.end(), found.begin(), found.end());
    return &set->second;
  }
  const auto [prefix, rest] = split_at_instance(name);
  const auto instance = instances_.find(prefix);
  if (rest.empty() || instance == instances_.end() || !may_name_instance) {
    lines.reject("there is no {} or {} set {}", noun(kind), noun(kind), in_quotes(field));
  }
  return instance->second->look_up(kind, rest, lines, members, false);
}

void AbaqusScope::generate(Kind kind, const AbaqusLines& lines,
                           std::vector<std::int64_t>& members) const {
  const auto& fields = lines.fields();
  const std::int64_t first = lines.integer(fields[0]);
  const std::int64_t last = fields.size() > 1 ? lines.integer(fields[1]) : first - 1;
  const std::int64_t step = fields.size() > 2 ? lines.integer(fields[2]) : 1;
  if (fields.size() > 3 || last < first || step < 1) {
    lines.reject("GENERATE takes a first number, a last one and a step, but found {}",
                 in_quotes(lines.line()));
  }
  // A range may have gaps, and be far longer than the list of numbers.
  const std::vector<std::int64_t>& known = numbers(kind);
  const std::int64_t steps = (last - first) / step;
  const bool is_short = steps < std::ssize(known);
  for (std::int64_t i = 0; i < (is_short ? steps + 1 : std::ssize(known)); ++i) {
    const std::int64_t number = is_short ? first + i * step : known[i];
    const auto found = find(kind, number);
    if (found && first <= number && number <= last && (number - first) % step == 0) {
      members.push_back(*found);
    }
  }
}

void AbaqusScope::read_set(const AbaqusKeyword& keyword, Kind kind) {
  AbaqusScope& owner = owner_of_members(keyword);
  AbaqusLines lines(keyword, file_);
  std::vector<std::int64_t> members;
  if (kind == Kind::node_set && keyword.has("elset")) {
    std::vector<std::int64_t> elements;
    owner.look_up(Kind::element_set, keyword.parameter("elset"), lines, elements);
    for (const std::int64_t element : elements) {
      const auto [block, place] = locate(element);
      members.insert(members.end(), block->element(place).begin(), block->element(place).end());
    }
  }
  while (lines.next()) {
    if (keyword.has("generate")) {
      owner.generate(kind, lines, members);
      continue;
    }
    for (const std::string_view field : lines.fields()) {
      if (!field.empty()) {
        owner.look_up(kind, field, lines, members);
      }
    }
  }
  std::vector<std::int64_t>& all = named_set(keyword, keyword.name, kind).group.members;
  all.insert(all.end(), members.begin(), members.end());
  sort_unique(all);
}

void AbaqusScope::read_surface(const AbaqusKeyword& keyword) {
  const std::string type = keyword.has("type") ? lower_case(keyword.parameter("type")) : "element";
  if ((type != "element" && type != "node") || keyword.has("combine") || keyword.has("crop")) {
    mesh_.warnings.push_back(fmt::format("{}: the surface {} is left out, because it is not a list "
                                         "of faces or nodes",
                                         file_, in_quotes(keyword.parameter("name"))));
    return;
  }
  ElementGroup& surface = named_set(keyword, "name", Kind::surface).group;
  if (!surface.members.empty() || !surface.sides.empty()) {
    AbaqusLines(keyword, file_).reject("there are two surfaces {}", in_quotes(surface.name));
  }
  surface.role = type == "node" ? ElementGroup::Role::node_set : ElementGroup::Role::boundary;
  for (AbaqusLines lines(keyword, file_); lines.next();) {
    std::vector<std::int64_t> elements;
    if (Set* set = type == "node"
                       ? look_up(Kind::node_set, lines.fields()[0], lines, surface.members)
                       : look_up(Kind::element_set, lines.fields()[0], lines, elements)) {
      set->is_in_surface = true;
    }
    const std::string_view label = lines.fields().size() > 1 ? lines.fields()[1] : "";
    for (const std::int64_t element : elements) {
      const auto face = abaqus_face(lower_case(label), locate(element).first->type);
      if (!face) {
        lines.reject("the elements of {} have no face {}", in_quotes(lines.fields()[0]),
                     in_quotes(label));
      }
      surface.sides.push_back({element, *face});
    }
  }
}

} // namespace kronmg
