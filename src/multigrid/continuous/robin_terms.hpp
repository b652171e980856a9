#pragma once

#include "multigrid/continuous/node_batches.hpp"

namespace kronmg {

/// For each face of each owned cell, the Robin coefficient that stands in for the neighbours in
/// ContinuousSchwarz.
///
/// The shares w of a stack turn a constant into a function that falls from 1 to w towards a node on
/// its surface, and on to 0 in the other cells there. The Robin term has the energy of those two
/// steps, so that no nearly constant function is corrected too much. Collective.
std::vector<std::array<double, 6>> robin_terms(const Space& space, const Stacks& stacks,
                                               const Nodes& nodes, const NodeBatches& cells,
                                               const Basis& basis);

} // namespace kronmg
