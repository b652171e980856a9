#include "multigrid/continuous/robin_terms.hpp"

#include <cmath>

namespace kronmg {
namespace {

/// A node on a cell's surface, with its lumped area on each of the faces that it lies on.
struct SurfaceNode {
  int index;
  int count = 0;
  std::array<int, 3> faces{};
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
        node.faces[node.count] = 2 * axis + position[axis] / (n - 1);
        node.areas[node.count++] = volume / weights[0];
      }
    }
    if (node.count > 0) {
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
  double sum = 0;
  for (int i = 0; i < node.count; ++i) {
    sum += node.areas[i] * by_face[node.faces[i]];
  }
  return sum;
}

} // namespace

std::vector<std::array<double, 6>> robin_terms(const Space& space, const Stacks& stacks,
                                               const Nodes& nodes, const NodeBatches& cells,
                                               const Basis& basis) {
  const int degree = basis.n - 1;
  const std::vector<SurfaceNode> surface = surface_nodes(space.dim(), lobatto_weights(basis));
  std::vector<std::array<double, 6>> terms(space.cells());

  // Over all cells at a node: the stacks' stiffness, and the energy of a step.
  Buffer<double> stiffness(nodes.stored());
  Buffer<double> energy(nodes.stored());
  cells.for_each_cell(space.cells(), [&](int cell) {
    terms[cell] = step_energies(space, stacks, cell, degree);
    for (const SurfaceNode& node : surface) {
      if (const int slot = nodes.of_cell(cell)[node.index]; slot != nodes.spare()) {
        stiffness[slot] += stacks.stiffness(cell);
        energy[slot] += at_node(node, terms[cell]);
      }
    }
  });
  for (const Spring& spring : nodes.springs()) {
    if (spring.other != nodes.spare()) {
      energy[spring.slot] += spring.weight / 2;
      energy[spring.other] += spring.weight / 2;
    }
  }
  for (double* sums : {stiffness.data(), energy.data()}) {
    nodes.add_copies_to_owners(sums);
    nodes.update_copies(sums);
  }

  space.context().parallel_for(terms.size(), [&](std::size_t index, int /*thread*/) {
    const auto cell = static_cast<int>(index);
    const std::array<double, 6> steps = std::exchange(terms[cell], {});
    for (const SurfaceNode& node : surface) {
      const int slot = nodes.of_cell(cell)[node.index];
      const int last = node.count - 1;
      const bool on_joint = stacks.is_joint(cell, node.faces[0]) ||
                            stacks.is_joint(cell, node.faces[last / 2]) ||
                            stacks.is_joint(cell, node.faces[last]);
      const double own = (on_joint ? 2 : 1) * at_node(node, steps);
      if (slot == nodes.spare() || own == 0) {
        continue;
      }
      const double share = (on_joint ? 2 : 1) * stacks.stiffness(cell) / stiffness[slot];
      const double factor =
          (1 - share) * (1 - share) + share * share * std::max(energy[slot] / own - 1, 0.0);
      for (int i = 0; i < node.count; ++i) {
        terms[cell][node.faces[i]] += factor * node.areas[i] * steps[node.faces[i]];
      }
    }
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
