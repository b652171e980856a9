#pragma once

// The faces that only one cell has, among the cells of all ranks. Blocks hold nodes' numbers, and
// all repeats of a cell are on one rank. Both functions are collective.

#include "formats/elements/node_directory.hpp"

namespace kronmg {

/// Those of the elements of dimension `dim`, in their order. A repeated cell counts once.
std::vector<ElementGroup::Side> outer_faces(const NodeDirectory& directory,
                                            const ElementFile& share, int dim);

/// Replaces each cell's `exposed` side by its outer faces, which can then be found without its
/// neighbours. Throws if that leaves a group without sides, for it would be taken as empty.
void list_exposed_faces(const Communicator& comm, const NodeDirectory& directory,
                        ElementFile& share, int dim);

} // namespace kronmg
