#pragma once

#include "formats/elements/element_file.hpp"
#include "parallel/communicator.hpp"

#include <kronmg/mesh.hpp>

#include <functional>

namespace kronmg {

/// Adds periodic links to the list that to_cell_list made of a file, given its `node_index`.
using AddLinks =
    std::function<void(ElementFile file, std::span<const std::int64_t> node_index, CellList& list)>;

/// This rank's piece of what to_cell_list would make of a file that the ranks have read in shares.
///
/// A share has some of the nodes, the next elements in the file's order, and all groups, with its
/// own elements and any nodes as members. Blocks and node sets hold nodes' numbers. Only rank 0's
/// warnings count. That rank also gets the rim: the elements that are no cells, and the cells at
/// them, at node sets that hold no whole cell, or with a side in a group; with `add_links`, all
/// outer cells too. From the rim alone it makes the boundaries and links.
///
/// Collective. It also throws for cells of several types, whose shapes depend on their neighbours.
CellList to_cell_piece(const Communicator& comm, ElementFile share, std::string_view name,
                       const AddLinks& add_links = {});

} // namespace kronmg
