#include "formats/elements/to_cell_piece.hpp"

#include "base/errors.hpp"
#include "formats/elements/node_directory.hpp"
#include "formats/elements/node_sets.hpp"
#include "formats/elements/outer_faces.hpp"
#include "formats/elements/send_elements.hpp"
#include "formats/elements/to_cell_list.hpp"
#include "mesh/coarse/sort_unique.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace kronmg {
namespace {

using Role = ElementGroup::Role;
using Corners = NodeDirectory::Corners;
using Entries = std::vector<NodeDirectory::Entry>;

class PieceBuilder {
public:
  PieceBuilder(const Communicator& comm, ElementFile share, std::string_view name)
      : comm_(comm), name_(name), own_(std::move(share)), directory_(comm, own_),
        dim_(static_cast<int>(comm.max(own_.dim()))), order_(common_order()) {}

  CellList build(const AddLinks& add_links) {
    bring_repeats_together();
    gather_node_sets(comm_, directory_, own_, dim_);
    list_exposed_faces(comm_, directory_, own_, dim_);
    std::vector<int> to_rim = add_links ? outer_cells() : std::vector<int>(cells().size(), -1);
    const Entries entries = fetch_nodes(own_, true);
    add_rim(entries, to_rim);
    const std::vector<Contents> contents = contents_of_groups();
    CellList piece = make_cells(entries, contents);

    for_each_node(own_, [&](std::int64_t& node, int /*dim*/) { node = own_.node_numbers[node]; });
    ElementFile rim = send_elements(comm_, std::exchange(own_, {}), to_rim);
    const Entries rim_entries = fetch_nodes(rim, false);
    comm_.agree_on_errors([&] {
      if (comm_.rank() == 0) {
        std::vector<ElementGroup> groups = std::exchange(rim.groups, {});
        for (std::size_t g = 0; g < groups.size(); ++g) {
          if (contents[g].others || !contents[g].cells) { // The rest might seem empty here.
            rim.groups.push_back(std::move(groups[g]));
          }
        }
        add_boundaries(std::move(rim), rim_entries, add_links, piece);
      }
    });
    return piece;
  }

private:
  /// Whether a group has, on any rank, cells, and other elements or sides.
  struct Contents {
    bool cells;
    bool others;
  };

  /// Whether each element is a cell.
  [[nodiscard]] std::vector<bool> cells() const {
    std::vector<bool> is_cell;
    for (const ElementBlock& block : own_.blocks) {
      is_cell.insert(is_cell.end(), block.numbers.size(), block.type.dim() == dim_);
    }
    return is_cell;
  }

  /// visit(node, dimension) for the nodes of each element, and of each node set as if of faces.
  template <class Visit>
  void for_each_node(ElementFile& file, const Visit& visit) const {
    for (ElementBlock& block : file.blocks) {
      for (std::int64_t& node : block.nodes) {
        visit(node, block.type.dim());
      }
    }
    for (ElementGroup& group : file.groups) {
      for (std::size_t i = 0; group.role == Role::node_set && i < group.members.size(); ++i) {
        visit(group.members[i], dim_ - 1);
      }
    }
  }

  [[nodiscard]] int common_order() const {
    std::array<double, 4> most = {0, -HUGE_VAL, 0, 0}; // nodes, minus nodes, order, not a tensor
    for (const ElementBlock& block : own_.blocks) {
      if (const ElementType& type = block.type; type.dim() == dim_ && !block.numbers.empty()) {
        most = {std::max<double>(most[0], type.nodes), std::max<double>(most[1], -type.nodes),
                std::max<double>(most[2], type.order), type.is_tensor() ? most[3] : 1};
      }
    }
    comm_.max(most);
    if (dim_ < 2 || most[0] != -most[1] || most[3] > 0) {
      reject_input("the cells of {} are not quadrilaterals or hexahedra of one type", name_);
    }
    return static_cast<int>(most[2]);
  }

  /// Sends each cell to the first rank that has it, where to_cell_list counts it once.
  void bring_repeats_together() {
    std::vector<Corners> corners;
    for_each_element(own_, [&](std::size_t /*element*/, const ElementBlock& block, std::size_t i) {
      if (block.type.dim() == dim_) {
        corners.push_back(in_descending_order(block.element(i).first(1 << dim_)));
      }
    });
    const auto holders = directory_.holders(corners);
    std::vector<int> ranks;
    auto next = holders.begin();
    for (const bool is_cell : cells()) {
      ranks.push_back(is_cell ? (next++)->first_rank : comm_.rank());
    }
    own_ = send_elements(comm_, own_, ranks);
  }

  /// For each element, 0 if it is a cell with a face of its own, and else -1.
  [[nodiscard]] std::vector<int> outer_cells() const {
    std::vector<int> ranks(cells().size(), -1);
    for (const ElementGroup::Side& side : outer_faces(directory_, own_, dim_)) {
      ranks[side.element] = 0;
    }
    return ranks;
  }

  /// Gives a file its nodes, and replaces their numbers by indices. With `offers_ids`, the nodes
  /// get ids that rise as the cells of all ranks first use them, as in a list of the whole file.
  Entries fetch_nodes(ElementFile& file, bool offers_ids) {
    std::vector<NodeDirectory::Use> uses;
    std::int64_t offered = 0;
    comm_.agree_on_errors([&] {
      std::vector<std::int64_t>& numbers = file.node_numbers;
      for_each_node(file, [&](std::int64_t number, int /*dim*/) { numbers.push_back(number); });
      sort_unique(numbers);
      const NumberIndex index(numbers);
      uses.resize(numbers.size());
      for_each_node(file, [&](std::int64_t& node, int dim) {
        node = index.find(node);
        NodeDirectory::Use& use = uses[node];
        const bool is_new = offers_ids && dim == dim_ && use.id == NodeDirectory::no_id;
        use = {numbers[node], is_new ? offered++ : use.id, use.marks || dim == dim_ - 1};
      });
    });
    const std::int64_t first = comm_.sum_before(offered);
    for (NodeDirectory::Use& use : uses) {
      use.id += use.id != NodeDirectory::no_id ? first : 0;
    }
    ids_ += static_cast<std::int64_t>(comm_.sum(static_cast<double>(offered)));
    Entries entries = directory_.look_up(uses);
    for (const NodeDirectory::Entry& entry : entries) {
      file.nodes.push_back(entry.position);
    }
    return entries;
  }

  /// Each rank's first cell joins it too, so that the rim tells the dimension and the plane.
  void add_rim(const Entries& entries, std::vector<int>& ranks) const {
    bool is_first = true;
    for_each_element(own_, [&](std::size_t element, const ElementBlock& block, std::size_t i) {
      if (block.type.dim() != dim_ || std::exchange(is_first, false) ||
          std::ranges::any_of(block.element(i), [&](auto n) { return entries[n].is_marked; })) {
        ranks[element] = 0;
      }
    });
    for (const ElementGroup& group : own_.groups) {
      for (const ElementGroup::Side& side : group.sides) {
        ranks[side.element] = 0;
      }
    }
  }

  [[nodiscard]] std::vector<Contents> contents_of_groups() const {
    const std::vector<bool> is_cell = cells();
    std::vector<double> has(2 * own_.groups.size());
    for (std::size_t g = 0; g < own_.groups.size(); ++g) {
      const ElementGroup& group = own_.groups[g];
      has[2 * g + 1] = group.sides.empty() ? 0 : 1;
      for (const std::int64_t member : group.members) {
        has[2 * g + (group.role != Role::node_set && is_cell[member] ? 0 : 1)] = 1;
      }
    }
    comm_.max(has);
    std::vector<Contents> contents(own_.groups.size());
    for (std::size_t g = 0; g < contents.size(); ++g) {
      contents[g] = {has[2 * g] > 0, has[2 * g + 1] > 0};
    }
    return contents;
  }

  /// The piece's cells and regions.
  CellList make_cells(const Entries& entries, const std::vector<Contents>& contents) {
    CellList piece{.dim = dim_, .order = order_};
    std::vector<std::int64_t> node_index;
    comm_.agree_on_errors([&] {
      std::vector<ElementGroup> groups = std::exchange(own_.groups, {});
      for (std::size_t g = 0; g < groups.size(); ++g) {
        if (groups[g].role == Role::region || contents[g].cells ||
            (groups[g].role == Role::by_members && !contents[g].others)) {
          own_.groups.push_back(
              {Role::region, groups[g].number, groups[g].name, groups[g].members});
          piece.regions.push_back({groups[g].number, groups[g].name});
        }
      }
      if (own_.dim() == dim_) {
        piece = to_cell_list(own_, name_, &node_index);
      }
      own_.groups = std::move(groups);
    });
    piece.faces.clear();
    piece.boundaries.clear();
    piece.warnings.clear();
    std::vector<std::int64_t> ids = ids_of(piece, node_index, entries);
    std::int64_t next = ids_ + comm_.sum_before(std::ranges::count(ids, NodeDirectory::no_id));
    for (std::int64_t& id : ids) { // Nodes that complete a cell are not in the file.
      id = id == NodeDirectory::no_id ? next++ : id;
    }
    piece.piece = {.node_ids = std::move(ids)};
    return piece;
  }

  static std::vector<std::int64_t>
  ids_of(const CellList& list, std::span<const std::int64_t> node_index, const Entries& entries) {
    std::vector<std::int64_t> ids(list.nodes.size(), NodeDirectory::no_id);
    for (std::size_t node = 0; node < node_index.size(); ++node) {
      if (node_index[node] >= 0) {
        ids[node_index[node]] = entries[node].id;
      }
    }
    return ids;
  }

  void add_boundaries(ElementFile rim, const Entries& entries, const AddLinks& add_links,
                      CellList& piece) const {
    std::vector<std::int64_t> node_index;
    CellList list = to_cell_list(rim, name_, &node_index);
    if (add_links) {
      add_links(std::move(rim), node_index, list);
    }
    const std::vector<std::int64_t> ids = ids_of(list, node_index, entries);
    std::vector<std::int64_t> in_piece(ids.size(), -1);
    const auto adopt = [&](std::int64_t& node) {
      if (in_piece[node] < 0) {
        in_piece[node] = std::ssize(piece.nodes);
        piece.nodes.push_back(list.nodes[node]);
        piece.piece->node_ids.push_back(ids[node]);
      }
      node = in_piece[node];
    };
    std::ranges::for_each(list.faces, adopt);
    for (CellList::PeriodicLink& link : list.periodic_links) {
      for (auto& pair : link.node_pairs) {
        std::ranges::for_each(pair, adopt);
      }
    }
    piece.faces = std::move(list.faces);
    piece.boundaries = std::move(list.boundaries);
    piece.periodic_links = std::move(list.periodic_links);
    piece.warnings = std::move(list.warnings);
  }

  const Communicator& comm_;
  std::string_view name_;
  ElementFile own_;
  NodeDirectory directory_;
  int dim_;
  int order_;
  std::int64_t ids_ = 0; ///< Offered by all ranks.
};

} // namespace

CellList to_cell_piece(const Communicator& comm, ElementFile share, std::string_view name,
                       const AddLinks& add_links) {
  return PieceBuilder(comm, std::move(share), name).build(add_links);
}

} // namespace kronmg
