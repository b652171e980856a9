#include "multigrid/continuous/nodes.hpp"

#include <algorithm>
#include <atomic>
#include <bit>
#include <cmath>
#include <numeric>
#include <utility>

namespace kronmg {
namespace {

/// Names a node of one cell. The high bits are the exponent of the cell's diffusion, and the low
/// ones the node's place among those of all cells.
using Label = std::uint64_t;
constexpr Label place_bits = (Label{1} << 52) - 1;
constexpr Label held = ~Label{0}; ///< Of a node on a boundary that holds u.

/// A node does not join a neighbour that is this many times softer, unless that joins it.
constexpr double steepest_descent = 8;

/// visit(own, other, i, j) for each pair of nodes on a face: their indices in the two cells, and
/// their place on the face.
template <class Visit>
void for_each_pair(int dim, int n, int face, const Frame& frame, const Visit& visit) {
  const std::array<int, 3> own = {1, n, n * n};
  std::array<int, 3> other{};
  const int axis = face / 2;
  int start = 0;
  for (int a = 0; a < dim; ++a) {
    other[a] = (1 - 2 * frame.flipped(a)) * own[frame.axis[a]];
    start += frame.flipped(a) * (n - 1) * own[frame.axis[a]];
  }
  const int own_start = face % 2 * (n - 1) * own[axis];
  start += (1 - face % 2) * (n - 1) * other[axis];
  const int inner = axis == 0 ? 1 : 0;
  const int outer = axis == 2 ? 1 : 2;
  for (int j = 0; j < (dim == 3 ? n : 1); ++j) {
    for (int i = 0; i < n; ++i) {
      visit(own_start + i * own[inner] + j * own[outer],
            start + i * other[inner] + j * other[outer], i, j);
    }
  }
}

/// The interior faces of an owned cell that labels pass, as bits: into the cell, and out of it.
struct Passages {
  std::uint8_t in = 0;
  std::uint8_t out = 0;
};

std::vector<Passages> find_passages(const Space& space, const Stacks& stacks) {
  std::vector<Passages> passages(space.cells());
  space.context().parallel_for(passages.size(), [&](std::size_t index, int /*thread*/) {
    const auto cell = static_cast<int>(index);
    const auto links = space.mesh().links(cell);
    const CellSummary& summary = space.summary(cell);
    for (int face = 0; face < 2 * space.dim(); ++face) {
      const Link<int>& link = links[face];
      if (!link.is_boundary() && !stacks.is_weak(cell, face)) {
        const double own = summary.faces[face].diffusion;
        const double other = space.summary(link.cell).faces[link.frame.face(face ^ 1)].diffusion;
        passages[cell].in |= own < steepest_descent * other ? 1 << face : 0;
        passages[cell].out |= other < steepest_descent * own ? 1 << face : 0;
      }
    }
  });
  return passages;
}

/// Whether a boundary face of an owned cell has a Dirichlet condition, or a Robin condition that is
/// as stiff as its penalty. A weak face's penalty does not hold what is smooth along it.
bool is_held(const Space& space, const Stacks& stacks, int cell, int face) {
  const BoundaryType type = space.boundary(space.mesh().links(cell)[face]).type;
  const double dirichlet_penalty =
      4 * space.degree() * (space.degree() + 1) * conductance(space.summary(cell), face / 2);
  return !stacks.is_weak(cell, face) &&
         (type == BoundaryType::dirichlet ||
          (type == BoundaryType::robin &&
           space.face_means(cell, face).penalty > dirichlet_penalty));
}

Buffer<Label> initial_labels(const Space& space, const Stacks& stacks, int n) {
  const LocalMesh& mesh = space.mesh();
  const std::size_t size = power(n, space.dim());
  Buffer<Label> labels(mesh.slots().size() * size);
  space.context().parallel_for(mesh.cells(), [&](std::size_t index, int /*thread*/) {
    const auto cell = static_cast<int>(index);
    Label* own = &labels[index * size];
    std::iota(own, own + size,
              (std::bit_cast<Label>(space.summary(cell).diffusion) & ~place_bits) +
                  mesh.id(cell) * size);
    for (int face = 0; face < 2 * mesh.dim(); ++face) {
      if (mesh.links(cell)[face].is_boundary() && is_held(space, stacks, cell, face)) {
        for_each_pair(mesh.dim(), n, face, {}, [&](int i, int, int, int) { own[i] = held; });
      }
    }
  });
  return labels;
}

/// Gives each node of the owned cells and the ghosts the highest label that can reach it from face
/// to face. The result does not depend on the order of the steps. A thread writes only to its own
/// range of cells, so labels are pushed within that, and pulled from beyond it.
Buffer<Label> find_labels(const Space& space, const Stacks& stacks,
                          std::span<const Passages> passages, int n) {
  const LocalMesh& mesh = space.mesh();
  const std::size_t size = power(n, space.dim());
  const int threads = space.context().threads;
  Buffer<Label> labels = initial_labels(space, stacks, n);
  std::vector<std::uint8_t> has_news(mesh.cells(), 1);
  std::atomic<bool> changed = true;
  const auto pass = [&](int cell, int face, bool outwards) {
    const Link<int>& link = mesh.links(cell)[face];
    Label* source = &labels[(outwards ? cell : link.cell) * size];
    Label* target = &labels[(outwards ? link.cell : cell) * size];
    Label changes = 0;
    for_each_pair(mesh.dim(), n, face, link.frame, [&](int own, int other, int, int) {
      constexpr auto relaxed = std::memory_order_relaxed;
      Label& label = target[outwards ? other : own];
      const Label highest =
          std::max(label, std::atomic_ref(source[outwards ? own : other]).load(relaxed));
      changes |= label ^ highest;
      std::atomic_ref(label).store(highest, relaxed);
    });
    has_news[outwards ? link.cell : cell] |= changes != 0 ? 1 : 0;
    return changes != 0;
  };
  const auto sweep = [&](std::size_t share, int /*thread*/) {
    const auto first = static_cast<int>(mesh.cells() * share / threads);
    const auto end = static_cast<int>(mesh.cells() * (share + 1) / threads);
    bool any = false;
    for (int cell = end - 1; cell >= first; --cell) {
      const auto links = mesh.links(cell);
      const auto is_beyond = [&](int face) {
        return links[face].cell < first || links[face].cell >= end;
      };
      for (int face = 0; face < 2 * mesh.dim(); ++face) {
        any |= has_face(passages[cell].in, face) && is_beyond(face) && pass(cell, face, false);
      }
      const bool tells = std::exchange(has_news[cell], 0) != 0;
      for (int face = 0; face < 2 * mesh.dim() && tells; ++face) {
        any |= has_face(passages[cell].out, face) && !is_beyond(face) && pass(cell, face, true);
      }
    }
    if (any) {
      changed = true;
    }
  };
  while (space.context().comm.any(changed.exchange(false))) {
    mesh.halo().update(labels.data(), size);
    space.context().parallel_for(threads, sweep);
  }
  return labels;
}

struct LabelledSpring {
  std::size_t entry; ///< Among the nodes of the owned cells.
  Label other;
  double weight;
};

std::vector<LabelledSpring> find_springs(const Space& space, const Stacks& stacks,
                                         std::span<const Passages> passages,
                                         const std::vector<double>& weights,
                                         const Buffer<Label>& labels, std::size_t size) {
  const int dim = space.dim();
  const auto n = static_cast<int>(weights.size());
  const auto whole_area = [&](int i, int j) { return weights[i] * (dim == 3 ? weights[j] : 1); };
  // The rim of a face is a node's weight wide. A lower degree stays near the space's own rim, to
  // follow its soft modes, but not at it, where the corrections would overshoot.
  const double own_rim = 1.0 / (space.degree() * (space.degree() + 1));
  const double rim = std::cbrt(own_rim * own_rim * weights[0]);
  std::vector<LabelledSpring> springs;
  for (int cell = 0; cell < space.cells(); ++cell) {
    for (int face = 0; face < 2 * dim; ++face) {
      const Link<int>& link = space.mesh().links(cell)[face];
      if (link.is_boundary()) {
        const double penalty =
            is_held(space, stacks, cell, face) ? 0 : space.face_means(cell, face).penalty;
        for_each_pair(dim, penalty > 0 ? n : 0, face, {}, [&](int own, int, int i, int j) {
          springs.push_back({cell * size + own, held, whole_area(i, j) * penalty});
        });
        continue;
      }
      if (has_face(passages[cell].in & passages[cell].out, face)) {
        continue;
      }
      const Label* own_labels = &labels[cell * size];
      const Label* other_labels = &labels[link.cell * size];
      std::array<std::array<bool, 2>, 2> parted{}; // at the corners
      for_each_pair(dim, n, face, link.frame, [&](int own, int other, int i, int j) {
        if (own_labels[own] != other_labels[other] && i % (n - 1) == 0 && j % (n - 1) == 0) {
          parted[i / (n - 1)][j / (n - 1)] = true;
        }
      });
      const auto area = [&](int i, int j) {
        if (stacks.is_weak(cell, face)) {
          return whole_area(i, j);
        }
        const bool along_i = i % (n - 1) != 0 || (parted[0][j > 0] && parted[1][j > 0]);
        const bool along_j = j % (n - 1) != 0 || (parted[i > 0][0] && parted[i > 0][1]);
        return dim == 2 ? rim
                        : rim * std::max({rim, along_i ? weights[i] : 0, along_j ? weights[j] : 0});
      };
      for_each_pair(dim, n, face, link.frame, [&](int own, int other, int i, int j) {
        if (own_labels[own] != other_labels[other]) { // Each side adds half.
          springs.push_back({cell * size + own, other_labels[other],
                             area(i, j) * space.face_means(cell, face).penalty / 2});
        }
      });
    }
  }
  return springs;
}

/// A cell's nodes: those inside it, and those inside each face and edge, lie together. They have
/// one owner, so they get consecutive slots whichever that is.
std::vector<int> order_by_entity(int dim, int n) {
  const auto entity = [=](int node) {
    int number = 0;
    for (int a = 0; a < dim; ++a, node /= n) {
      number = 3 * number + (node % n == 0 ? 1 : node % n == n - 1 ? 2 : 0);
    }
    return number;
  };
  std::vector<int> order(power(n, dim));
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, entity);
  return order;
}

} // namespace

std::vector<double> lobatto_weights(const Basis& basis) {
  const std::vector<double> ones = basis.ones(1);
  std::vector<double> weights(basis.n);
  for (int i = 0; i < basis.n; ++i) {
    for (int q = 0; q < basis.n; ++q) {
      weights[i] += ones[q] * basis.from_nodal(q, i);
    }
  }
  return weights;
}

Nodes::Nodes(const Space& space, const Stacks& stacks, const Basis& basis, Pins pins)
    : threads_(space.context().threads), cell_size_(power(basis.n, space.dim())),
      slots_(stacks.slots().size() * cell_size_) {
  const Communicator& comm = space.context().comm;
  const std::vector<double> weights = lobatto_weights(basis);
  const std::vector<Passages> passages = find_passages(space, stacks);
  const Buffer<Label> labels = find_labels(space, stacks, passages, basis.n);
  const std::vector<LabelledSpring> springs =
      find_springs(space, stacks, passages, weights, labels, cell_size_);
  std::vector<Label> borrowed(stacks.slots().remote() * cell_size_);
  stacks.exchange().start(labels.data(), cell_size_);
  stacks.exchange().finish(borrowed.data(), cell_size_, space.cells());

  // A node belongs to the rank of the cell that its label names.
  const std::size_t entries = space.cells() * cell_size_;
  const Label first_entry = space.mesh().slots().first() * cell_size_;
  const auto entry_of = [&](Label label) { return (label & place_bits) - first_entry; };
  std::vector<std::vector<Label>> noted(threads_);
  const auto note = [&](Label label, std::size_t share = 0) {
    if (entry_of(label) >= entries && label != held) {
      noted[share].push_back(label & place_bits);
    }
  };
  const auto in_shares = [&](const auto& visit) {
    space.context().parallel_for(threads_, [&](std::size_t share, int /*thread*/) {
      visit(share, space.cells() * share / threads_ * cell_size_,
            space.cells() * (share + 1) / threads_ * cell_size_);
    });
  };
  const std::vector<int> order = order_by_entity(space.dim(), basis.n);
  std::vector<int> starts(threads_ + 1);
  in_shares([&](std::size_t share, std::size_t first, std::size_t end) {
    int count = 0;
    for (std::size_t start = first; start < end; start += cell_size_) {
      for (const int node : order) {
        const std::size_t entry = start + node;
        slots_[entry] = count;
        count += entry_of(labels[entry]) == entry ? 1 : 0;
        note(labels[entry], share);
      }
    }
    starts[share + 1] = count;
  });
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  owned_ = starts.back();
  in_shares([&](std::size_t share, std::size_t first, std::size_t end) {
    std::for_each(slots_.data() + first, slots_.data() + (share > 0 ? end : first),
                  [start = starts[share]](int& slot) { slot += start; });
  });
  std::for_each(borrowed.begin(), borrowed.end(), note);
  for (const LabelledSpring& spring : springs) {
    note(spring.other);
  }
  std::vector<Label> remote;
  for (const std::vector<Label>& list : noted) {
    remote.insert(remote.end(), list.begin(), list.end());
  }
  std::sort(remote.begin(), remote.end());
  remote.erase(std::unique(remote.begin(), remote.end()), remote.end());
  remote_.resize(remote.size());

  // `held` is past all of them, and so gets the spare entry.
  const auto slot_of = [&](Label label) {
    if (entry_of(label) < entries) {
      return slots_[entry_of(label)];
    }
    const auto found = std::lower_bound(remote.begin(), remote.end(), label & place_bits);
    return static_cast<int>(owned_ + (found - remote.begin()));
  };
  in_shares([&](std::size_t /*share*/, std::size_t first, std::size_t end) {
    for (std::size_t entry = first; entry < end; ++entry) {
      if (entry_of(labels[entry]) != entry) {
        slots_[entry] = slot_of(labels[entry]);
      }
    }
  });
  std::ranges::transform(borrowed, slots_.data() + entries, slot_of);
  for (const auto& [entry, other, weight] : springs) {
    const auto [first, second] = std::minmax({slots_[entry], slot_of(other)});
    if (first != second) {
      springs_.push_back({first, second, weight});
    }
  }

  for (int cell = 0; cell < space.cells() && pins == Pins::floating_parts; ++cell) {
    const Grid& grid = space.mesh().grid();
    const int part = space.equation().floating_part(grid.tree(space.mesh().id(cell)));
    if (part >= 0 &&
        space.mesh().id(cell) == grid.cell(space.equation().floating(part).first_tree, {})) {
      springs_.push_back({of_cell(cell)[0], spare(), stacks.stiffness(cell)});
    }
  }

  first_ = comm.sum_before(static_cast<std::int64_t>(owned_));
  std::vector<Exchange::Wanted> wanted;
  wanted.reserve(remote.size());
  for (const Label place : remote) {
    wanted.push_back({space.mesh().partition().owner(static_cast<CellId>(place / cell_size_)),
                      static_cast<std::int64_t>(place), owned_ + wanted.size()});
  }
  Exchange by_entry(comm, wanted, static_cast<std::int64_t>(first_entry));
  by_entry.start_computed([&](std::size_t entry) { return first_ + slots_[entry]; });
  by_entry.finish(remote_.data(), 1, owned_);
  for (std::size_t i = 0; i < wanted.size(); ++i) {
    wanted[i].index = remote_[i];
  }
  exchange_.emplace(comm, wanted, first_);
}

} // namespace kronmg
