#include "smoothers/stacks/stacks.hpp"

#include "base/hash.hpp"

#include <algorithm>
#include <bit>
#include <numeric>
#include <tuple>
#include <unordered_map>

namespace kronmg {
namespace {

/// The direction in which a cell conducts best, and how many times better than in any other.
struct Thinness {
  int axis = 0;
  double ratio = 1;
};

Thinness thinness(const CellSummary& cell, int dim) {
  const auto& width = cell.width;
  const auto axis =
      static_cast<int>(std::min_element(width.begin(), width.begin() + dim) - width.begin());
  const double next = std::min(width[(axis + 1) % dim], width[(axis + dim - 1) % dim]);
  return {axis, next * next / (width[axis] * width[axis])};
}

/// For each owned cell, bit f says that face f joins it to the next cell of its stack.
std::vector<std::uint8_t> find_joints(const Space& space) {
  constexpr double least_thinness = 2.1; // off 2, which regular meshes meet exactly
  const LocalMesh& mesh = space.mesh();
  std::vector<std::uint8_t> joints(mesh.cells());
  space.context().parallel_for(joints.size(), [&](std::size_t index, int /*thread*/) {
    const auto cell = static_cast<int>(index);
    const Thinness own = thinness(space.summary(cell), space.dim());
    for (int face = 2 * own.axis; face < 2 * own.axis + 2; ++face) {
      const Link<int>& link = mesh.links(cell)[face];
      if (link.is_boundary()) {
        continue;
      }
      const Thinness other = thinness(space.summary(link.cell), space.dim());
      const auto [soft, stiff] =
          std::minmax(space.summary(cell).diffusion, space.summary(link.cell).diffusion);
      // A jump in a that is larger than the anisotropy parts the cells more than that ties them.
      const double needed = std::max(least_thinness, stiff / soft);
      if (other.axis == link.frame.axis[own.axis] && std::min(own.ratio, other.ratio) > needed) {
        joints[cell] |= 1 << face;
      }
    }
  });
  return joints;
}

/// For each owned cell, bit f says that face f is weak.
std::vector<std::uint8_t> find_weak_faces(const Space& space,
                                          const std::vector<std::uint8_t>& joints) {
  constexpr double weakness = 110;
  const LocalMesh& mesh = space.mesh();
  std::vector<std::array<double, 6>> couplings(mesh.cells());
  std::vector<double> strongest(mesh.slots().size()); // between the cell's stack and another
  space.context().parallel_for(joints.size(), [&](std::size_t index, int /*thread*/) {
    const auto cell = static_cast<int>(index);
    for (int face = 0; face < 2 * mesh.dim(); ++face) {
      const Link<int>& link = mesh.links(cell)[face];
      const bool across = !link.is_boundary() && (joints[cell] >> (face & ~1)) % 4 == 0;
      couplings[cell][face] =
          across
              ? harmonic_mean(space.summary(cell).faces[face].stiffness,
                              space.summary(link.cell).faces[link.frame.face(face ^ 1)].stiffness)
              : HUGE_VAL;
      strongest[cell] = std::max(strongest[cell], across ? couplings[cell][face] : 0);
    }
  });
  mesh.halo().update(strongest.data(), 1);
  std::vector<std::uint8_t> weak(mesh.cells());
  for (int cell = 0; cell < mesh.cells(); ++cell) {
    for (int face = 0; face < 2 * mesh.dim(); ++face) {
      const Link<int>& link = mesh.links(cell)[face];
      // A boundary's penalty is twice an interior face's.
      const double needed =
          weakness * (link.is_boundary() ? 2 * space.summary(cell).faces[face].stiffness
                                         : couplings[cell][face]);
      if (needed < strongest[cell] && (link.is_boundary() || needed < strongest[link.cell])) {
        weak[cell] |= 1 << face;
      }
    }
  }
  return weak;
}

/// What the cells of a stack learn from each other.
struct Seed {
  std::uint64_t hash; ///< The least of its cells', so that ranks share the stacks evenly.
  CellId cell;        ///< The one with that hash, which stands for the stack.
  double stiffness;
  bool has_end; ///< If not, it is a ring.

  /// Returns whether that changed anything.
  bool learn_from(const Seed& other) {
    const bool learns =
        other.hash < hash || other.stiffness > stiffness || (other.has_end && !has_end);
    has_end = has_end || other.has_end;
    cell = other.hash < hash ? other.cell : cell;
    hash = std::min(hash, other.hash);
    stiffness = std::max(stiffness, other.stiffness);
    return learns;
  }
};

/// Of each owned cell's and ghost's stack. Each round spreads the seeds through this rank's part of
/// the stacks.
std::vector<Seed> find_seeds(const Space& space, const std::vector<std::uint8_t>& joints) {
  const LocalMesh& mesh = space.mesh();
  std::vector<Seed> seeds(mesh.slots().size());
  std::vector<int> pending;
  for (int cell = 0; cell < mesh.cells(); ++cell) {
    seeds[cell] = {mix_bits(mesh.grid().input_id(mesh.id(cell))), mesh.id(cell), 0,
                   std::popcount(joints[cell]) < 2};
    for (int axis = 0; axis < mesh.dim(); ++axis) {
      seeds[cell].stiffness += conductance(space.summary(cell), axis);
    }
  }
  for (bool changed = true; mesh.context().comm.any(changed);) {
    mesh.halo().update(seeds.data(), 1);
    changed = false;
    for (int start = 0; start < mesh.cells(); ++start) {
      for (pending = {start}; !pending.empty();) {
        const int cell = pending.back();
        pending.pop_back();
        for (unsigned faces = joints[cell]; faces != 0; faces &= faces - 1) {
          const int other = mesh.links(cell)[std::countr_zero(faces)].cell;
          for (const auto& [pupil, teacher] : {std::pair(cell, other), std::pair(other, cell)}) {
            if (pupil < mesh.cells() && seeds[pupil].learn_from(seeds[teacher])) {
              pending.push_back(pupil);
              changed = true;
            }
          }
        }
      }
    }
  }
  return seeds;
}

/// Opens each ring below its seed.
void cut_rings(const LocalMesh& mesh, const std::vector<Seed>& seeds,
               std::vector<std::uint8_t>& joints) {
  for (int cell = 0; cell < mesh.cells(); ++cell) {
    for (unsigned faces = seeds[cell].has_end ? 0 : joints[cell]; faces != 0; faces &= faces - 1) {
      const int face = std::countr_zero(faces);
      const Link<int>& link = mesh.links(cell)[face];
      if ((mesh.id(cell) == seeds[cell].cell && face % 2 == 0) ||
          (mesh.id(link.cell) == seeds[cell].cell && link.frame.face(face ^ 1) % 2 == 0)) {
        joints[cell] &= ~(1U << face);
      }
    }
  }
}

struct Stack {
  std::vector<Link<CellId>> cells; ///< From the bottom up.
  bool is_ring = false;
};

/// `seed_joints` are from before the rings were cut.
template <class Joints>
Stack walk(const Grid& grid, const Seed& seed, unsigned seed_joints, const Joints& joints_of) {
  const int up = grid.dim() - 1;
  Frame frame;
  if (seed_joints != 0) {
    const auto axis = frame.axis.begin() + std::countr_zero(seed_joints) / 2;
    std::rotate(axis, axis + 1, frame.axis.begin() + up + 1);
  }
  const auto beyond = [&](const Link<CellId>& here, int side) -> Link<CellId> {
    const Link<CellId> next = grid.neighbor(here.cell, here.frame.face(2 * up + side));
    return {next.cell, here.frame.then(next.frame)};
  };
  std::vector<Link<CellId>> cells = {{seed.cell, frame}};
  for (const int side : {1, 0}) {
    while (has_face(joints_of(cells.back().cell), cells.back().frame.face(2 * up + side))) {
      cells.push_back(beyond(cells.back(), side));
    }
    std::reverse(cells.begin(), cells.end());
  }
  const bool is_ring = !seed.has_end && beyond(cells.back(), 1).frame == cells.front().frame;
  return {std::move(cells), is_ring};
}

} // namespace

struct Stacks::Found {
  std::vector<Stack> stacks;
  std::vector<CellId> borrowed;
  std::vector<int> lent;
  std::vector<double> stiffness;
  std::vector<std::uint8_t> joints;
  std::vector<std::uint8_t> weak_faces;
};

Stacks::Found Stacks::find(const Space& space) {
  const LocalMesh& mesh = space.mesh();
  std::vector<std::uint8_t> joints = find_joints(space);
  const std::vector<Seed> seeds = find_seeds(space, joints);

  Found found;
  found.weak_faces = find_weak_faces(space, joints);
  const std::vector<std::uint8_t> uncut = joints;
  cut_rings(mesh, seeds, joints);
  found.joints = joints;
  for (const Seed& seed : seeds) {
    found.stiffness.push_back(seed.stiffness);
  }
  Communicator::Lists outgoing; // (cell, joints) for the owner of its seed
  for (int cell = 0; cell < mesh.cells(); ++cell) {
    if (!mesh.slots().owns(seeds[cell].cell)) {
      auto& list = outgoing[mesh.partition().owner(seeds[cell].cell)];
      list.insert(list.end(), {mesh.id(cell), joints[cell]});
      found.lent.push_back(cell);
    }
  }
  std::unordered_map<CellId, unsigned> remote_joints;
  for (const auto& [rank, list] : space.context().comm.deliver(outgoing)) {
    for (std::size_t i = 0; i < list.size(); i += 2) {
      found.borrowed.push_back(list[i]);
      remote_joints[list[i]] = static_cast<unsigned>(list[i + 1]);
    }
  }
  std::vector<int> trees(found.borrowed.size());
  std::ranges::transform(found.borrowed, trees.begin(),
                         [&](CellId id) { return mesh.grid().tree(id); });
  mesh.coarse().store->hold(std::move(trees), 0);
  const auto joints_of = [&](CellId cell) -> unsigned {
    return mesh.slots().owns(cell) ? joints[mesh.slots().slot(cell)] : remote_joints.at(cell);
  };
  // In the order in which the cells meet them, so that neighbours share a batch.
  std::vector<bool> walked(mesh.cells());
  for (int cell = 0; cell < mesh.cells(); ++cell) {
    const CellId seed = seeds[cell].cell;
    if (mesh.slots().owns(seed) && !walked[mesh.slots().slot(seed)]) {
      walked[mesh.slots().slot(seed)] = true;
      found.stacks.push_back(
          walk(mesh.grid(), seeds[cell], uncut[mesh.slots().slot(seed)], joints_of));
    }
  }
  // Stacks that are turned alike share a batch, where they are turned at once.
  std::stable_sort(found.stacks.begin(), found.stacks.end(), [](const auto& a, const auto& b) {
    const auto turn = [](const auto& stack) {
      return std::bit_cast<std::uint32_t>(stack.cells[0].frame);
    };
    return std::tuple(b.cells.size(), b.is_ring, turn(a)) <
           std::tuple(a.cells.size(), a.is_ring, turn(b));
  });
  return found;
}

Stacks::Stacks(const Space& space) : Stacks(space.mesh(), find(space)) {}

Stacks::Stacks(const LocalMesh& mesh, Found found)
    : mesh_(mesh), slots_(mesh.partition(), mesh.context().comm.rank(), std::move(found.borrowed)),
      exchange_(slots_.exchange(mesh.context().comm)), lent_(std::move(found.lent)),
      stiffness_(std::move(found.stiffness)), joints_(std::move(found.joints)),
      weak_faces_(std::move(found.weak_faces)) {
  for (const auto& [stack, is_ring] : found.stacks) {
    is_ring_.push_back(is_ring);
    for (const Link<CellId>& member : stack) {
      members_.push_back({slots_.slot(member.cell), member.frame});
    }
    starts_.push_back(members_.size());
    const auto owned =
        std::ranges::find_if(stack, [&](const auto& m) { return slots_.owns(m.cell); });
    stack_stiffness_.push_back(stiffness_[slots_.slot(owned->cell)]);
  }
}

StackBatches::StackBatches(const Stacks& stacks, int lanes) : stacks_(stacks), lanes_(lanes) {
  for (std::size_t first = 0; first < stacks.size(); first += lanes) {
    first_layer_.push_back(first_layer_.back() + stacks[first].size());
  }
}

std::vector<std::vector<std::size_t>> share_out(const std::vector<std::size_t>& first_layers,
                                                int threads, std::span<const int> places) {
  const auto work_of = [&](std::size_t batch) {
    const std::size_t height = first_layers[batch + 1] - first_layers[batch];
    return height * (height > 1 ? 4 : 3); // Joints take a third more.
  };
  std::vector<std::size_t> order(first_layers.size() - 1);
  std::iota(order.begin(), order.end(), 0);
  if (!places.empty()) {
    std::ranges::stable_sort(order, {}, [&](std::size_t batch) { return places[batch]; });
  }
  const std::size_t total =
      std::transform_reduce(order.begin(), order.end(), std::size_t{0}, std::plus{}, work_of);
  std::vector<std::vector<std::size_t>> shares(threads);
  std::size_t done = 0;
  for (const std::size_t batch : order) {
    shares[done * threads / total].push_back(batch);
    done += work_of(batch);
  }
  std::ranges::for_each(shares, std::ranges::sort);
  return shares;
}

} // namespace kronmg
