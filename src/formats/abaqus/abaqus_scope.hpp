#pragma once

#include "formats/abaqus/abaqus_keywords.hpp"
#include "formats/elements/element_file.hpp"

#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace kronmg {

/// An instance of a part, or the model outside all instances: each has numbers and names of its
/// own.
class AbaqusScope {
public:
  /// By name in lower case.
  using Instances = std::map<std::string, AbaqusScope*>;
  enum class Kind : std::uint8_t { element_set, node_set, surface };
  struct Set {
    ElementGroup group;
    bool is_internal = false; ///< Abaqus/CAE made it for its own use.
    bool is_in_surface = false;
  };

  /// Which of how many scopes this is, in a file that the ranks read in shares.
  struct Place {
    std::int64_t index = 0;
    std::int64_t scopes = 1;
  };

  /// `instance` is empty outside all instances. Sets may refer into `instances`.
  AbaqusScope(std::string instance, std::span<const AbaqusKeyword* const> keywords,
              std::string_view file, const Instances& instances, ElementFile& mesh);

  /// Appends them to the mesh. Given a `place`, the elements' nodes may be on other ranks, so the
  /// mesh knows a node not by its index, but as number * scopes + index of the scope.
  void read_nodes_and_elements(std::optional<Place> place);
  /// Needs the nodes and elements, and the sets of the instances.
  void read_sets_and_surfaces();

  [[nodiscard]] const std::string& instance() const { return instance_; }
  /// Those that give nodes, elements, sets and surfaces.
  [[nodiscard]] std::vector<AbaqusKeyword>& keywords() { return keywords_; }
  /// Of the nodes or the elements that were read.
  [[nodiscard]] const std::vector<std::int64_t>& numbers(Kind kind) const {
    return kind == Kind::node_set ? node_numbers_ : element_numbers_;
  }
  /// By kind and name in lower case.
  [[nodiscard]] std::map<std::pair<Kind, std::string>, Set>& sets() { return sets_; }

private:
  void read_nodes(const AbaqusKeyword& keyword);
  void read_elements(const AbaqusKeyword& keyword);
  void index_nodes();
  void index_elements();
  void read_set(const AbaqusKeyword& keyword, Kind kind);
  void read_surface(const AbaqusKeyword& keyword);

  Set& named_set(const AbaqusKeyword& keyword, const std::string& parameter, Kind kind);
  AbaqusScope& owner_of_members(const AbaqusKeyword& keyword);
  [[nodiscard]] std::int64_t number_among_all_scopes(std::int64_t number, Place place) const;
  /// How the mesh knows a node or an element, if it was read.
  [[nodiscard]] std::optional<std::int64_t> find(Kind kind, std::int64_t number) const;
  /// Appends what a number or a set's name stands for, which may follow "instance.". Returns the
  /// set, if it is one.
  Set* look_up(Kind kind, std::string_view field, const AbaqusLines& lines,
               std::vector<std::int64_t>& members, bool may_name_instance = true);
  void generate(Kind kind, const AbaqusLines& lines, std::vector<std::int64_t>& members) const;
  /// The block of an element, and its place there.
  [[nodiscard]] std::pair<const ElementBlock*, std::size_t> locate(std::int64_t element) const;

  std::string instance_;
  std::vector<AbaqusKeyword> keywords_;
  std::string_view file_;
  const Instances& instances_;
  ElementFile& mesh_;
  std::optional<Place> place_;
  std::size_t first_node_ = 0;
  std::size_t first_block_ = 0;
  std::vector<std::int64_t> block_start_ = {0}; ///< Of all blocks so far, as an element's index.
  std::vector<std::int64_t> node_numbers_;
  std::vector<std::int64_t> element_numbers_;
  NumberIndex nodes_;
  NumberIndex elements_;
  std::map<std::pair<Kind, std::string>, Set> sets_;
};

} // namespace kronmg
