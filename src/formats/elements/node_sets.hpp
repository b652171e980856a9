#pragma once

#include "formats/elements/node_directory.hpp"

namespace kronmg {

/// Brings the members of each node set from all ranks to rank 0. A set that holds a whole cell is
/// emptied instead: it gives no boundary, and may be as large as the mesh. Blocks and node sets
/// hold nodes' numbers, and cells have the dimension `dim`. Collective.
void gather_node_sets(const Communicator& comm, const NodeDirectory& directory, ElementFile& share,
                      int dim);

} // namespace kronmg
