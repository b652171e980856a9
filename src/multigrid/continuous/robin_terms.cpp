#include "multigrid/continuous/robin_terms.hpp"

#include <algorithm>
#include <cmath>

namespace kronmg {
namespace {

/// A node on a cell's surface, with its lumped area on the face across each axis, or none.
struct SurfaceNode {
  int index;
  unsigned on_faces = 0; ///< As bits.
  std::array<int, 3> faces = {0, 2, 4};
  std::array<double, 3> areas{};
};

std::vector<SurfaceNode> surface_nodes(int dim, const std::vector<double>& weights) {
  const auto n = static_cast<int>(weights.size());
  std::vector<SurfaceNode> surface;
  for (int index = 0; index < power(n, dim); ++index) {
    const std::array position = {index % n, index / n % n, index / n / n};
    const double volume =
        weights[position[0]] * weights[position[1]] * (dim == 3 ? weights[position[2]] : 1);
    SurfaceNode node{index};
    for (int axis = 0; axis < dim; ++axis) {
      if (position[axis] == 0 || position[axis] == n - 1) {
        node.faces[axis] += position[axis] / (n - 1);
        node.on_faces |= 1U << node.faces[axis];
        node.areas[axis] = volume / weights[0];
      }
    }
    if (node.on_faces != 0) {
      surface.push_back(node);
    }
  }
  return surface;
}

/// For each face that leads to another stack, the energy of a unit step just behind it.
std::array<double, 6> step_energies(const Space& space, const Stacks& stacks, int cell,
                                    int degree) {
  std::array<double, 6> energies{};
  const CellSummary& summary = space.summary(cell);
  for (int face = 0; face < 2 * space.dim(); ++face) {
    if (!space.mesh().links(cell)[face].is_boundary() && !stacks.is_joint(cell, face)) {
      energies[face] = degree * (degree + 1) / 3.0 * summary.faces[face].stiffness;
    }
  }
  return energies;
}

double at_node(const SurfaceNode& node, const std::array<double, 6>& by_face) {
  return node.areas[0] * by_face[node.faces[0]] + node.areas[1] * by_face[node.faces[1]] +
         node.areas[2] * by_face[node.faces[2]];
}

} // namespace

std::vector<std::array<double, 6>> robin_terms(const Space& space, const Stacks& stacks,
                                               const Nodes& nodes, const NodeBatches& cells,
                                               const Basis& basis) {
  const int degree = basis.n - 1;
  const std::vector<SurfaceNode> surface = surface_nodes(space.dim(), lobatto_weights(basis));
  std::vector<std::array<double, 6>> terms(space.cells());

  // Over all cells at a node: the stacks' stiffness, and the energy of a step.
  Buffer<double> all_stiffness(nodes.stored());
  Buffer<double> all_energy(nodes.stored());
  double* const stiffness = all_stiffness.data();
  double* const energy = all_energy.data();
  const int spare = nodes.spare();
  cells.for_each_cell(space.cells(), [&, stiffness, energy, spare](int cell) {
    const std::array<double, 6> steps = terms[cell] = step_energies(space, stacks, cell, degree);
    const int* slots = nodes.of_cell(cell);
    const double of_stack = stacks.stiffness(cell);
    for (const SurfaceNode& node : surface) {
      if (const int slot = slots[node.index]; slot != spare) {
        stiffness[slot] += of_stack;
        energy[slot] += at_node(node, steps);
      }
    }
  });
  for (const Spring& spring : nodes.springs()) {
    if (spring.other != spare) {
      energy[spring.slot] += spring.weight / 2;
      energy[spring.other] += spring.weight / 2;
    }
  }
  for (double* sums : {stiffness, energy}) {
    nodes.add_copies_to_owners(sums);
    nodes.update_copies(sums);
  }

  space.context().parallel_for(terms.size(), [&, stiffness, energy, spare](std::size_t index,
                                                                           int /*thread*/) {
    const auto cell = static_cast<int>(index);
    const std::array<double, 6> steps = terms[cell];
    const int* slots = nodes.of_cell(cell);
    const double of_stack = stacks.stiffness(cell);
    const unsigned joints = stacks.joints(cell);
    std::array<double, 6> areas{}; // times the factors
    for (const SurfaceNode& node : surface) {
      const int slot = slots[node.index];
      const double cells_of_stack = (joints & node.on_faces) != 0 ? 2 : 1;
      const double own = cells_of_stack * at_node(node, steps);
      if (slot == spare || own == 0) {
        continue;
      }
      const double share = cells_of_stack * of_stack / stiffness[slot];
      const double factor =
          (1 - share) * (1 - share) + share * share * std::max(energy[slot] / own - 1, 0.0);
      for (int axis = 0; axis < 3; ++axis) {
        areas[node.faces[axis]] += factor * node.areas[axis];
      }
    }
    std::ranges::transform(areas, steps, terms[cell].begin(), std::multiplies{});
    for (int face = 0; face < 2 * space.dim(); ++face) {
      if (space.mesh().links(cell)[face].is_boundary()) { // Lumping stiffens the springs so much.
        terms[cell][face] =
            space.face_means(cell, face).penalty * std::pow(2 + 1.0 / degree, space.dim() - 1);
      }
    }
  });
  return terms;
}

} // namespace kronmg
