#include "smoothers/cartesian_patches.hpp"

#include "dg/operators/ghost_exchange.hpp"
#include "smoothers/patch_axes.hpp"
#include "smoothers/patch_schedule.hpp"

#include <algorithm>
#include <bit>
#include <numeric>
#include <tuple>

namespace kronmg {
namespace {

/// The members of all patches and their neighbours, in one numbering.
class PatchCells {
public:
  /// Collective.
  explicit PatchCells(const Subdomains& subdomains)
      : subdomains_(subdomains), mesh_(subdomains.mesh()),
        remote_neighbors_(subdomains.slots().remote()), slots_(subdomains.slots()) {
    Exchange exchange = subdomains.slots().exchange(mesh_.context().comm);
    exchange.start_computed([&](std::size_t cell) {
      Neighbors ids{};
      std::ranges::transform(mesh_.links(static_cast<int>(cell)), ids.begin(),
                             [&](const Link<int>& link) { return id_of(link); });
      return ids;
    });
    exchange.finish(remote_neighbors_.data(), 1, mesh_.cells());
    std::vector<CellId> remote;
    for (int i = 0; i < subdomains.slots().remote(); ++i) {
      remote.push_back(subdomains.slots().id(mesh_.cells() + i));
      std::copy_if(remote_neighbors_[i].begin(), remote_neighbors_[i].begin() + 2 * mesh_.dim(),
                   std::back_inserter(remote), [](CellId id) { return id >= 0; });
    }
    for (int ghost = mesh_.cells(); ghost < mesh_.slots().size(); ++ghost) {
      remote.push_back(mesh_.id(ghost));
    }
    slots_ = Slots(mesh_.partition(), mesh_.context().comm.rank(), std::move(remote));
  }

  [[nodiscard]] const Slots& slots() const { return slots_; }

  /// The slot of the cell beyond a face of a member, or -1 on the boundary.
  [[nodiscard]] int beyond(int member, int face) const {
    const CellId id = member < mesh_.cells() ? id_of(mesh_.links(member)[face])
                                             : remote_neighbors_[member - mesh_.cells()][face];
    return id < 0 ? -1 : slots_.owns(id) ? static_cast<int>(id - slots_.first()) : slots_.slot(id);
  }

  /// Of a patch's member 0 along each axis.
  [[nodiscard]] std::array<PatchPlace, 3> places(std::size_t patch) const {
    const Subdomain& shape = subdomains_[patch];
    const auto members = subdomains_.members(patch);
    std::array<PatchPlace, 3> result{};
    for (int a = 0; a < mesh_.dim(); ++a) {
      const int boundary = (beyond(members.front().cell, 2 * a) < 0 ? 1 : 0) +
                           (beyond(members.back().cell, 2 * a + 1) < 0 ? 2 : 0);
      result[a] = {shape.extent[a], static_cast<std::uint8_t>(1 - (shape.corner >> a & 1)),
                   static_cast<std::uint8_t>(boundary)};
    }
    return result;
  }

  [[nodiscard]] bool needs_other_ranks(std::size_t patch) const {
    return slots_.remote() > 0 &&
           std::ranges::any_of(subdomains_.members(patch), [&](const Link<int>& member) {
             return member.cell >= mesh_.cells() || mesh_.touches_ghost(member.cell);
           });
  }

private:
  using Neighbors = std::array<CellId, 6>;

  [[nodiscard]] CellId id_of(const Link<int>& link) const {
    return link.is_boundary() ? -1 : mesh_.id(link.cell);
  }

  const Subdomains& subdomains_;
  const LocalMesh& mesh_;
  std::vector<Neighbors> remote_neighbors_;
  Slots slots_;
};

/// Patches that can share a batch: those of one extent, which all or none need other ranks.
struct PatchGroup {
  bool is_outer;
  int spanned; ///< Bit a: they have two cells along axis a.

  auto operator<=>(const PatchGroup&) const = default;
};

/// The patches of one colour, with equal ones together and in the order of their cells.
using SortedPatches =
    std::map<PatchGroup, std::map<std::array<PatchPlace, 3>, std::vector<std::uint32_t>>>;

std::vector<SortedPatches> sort_patches(const Subdomains& subdomains, const PatchCells& cells,
                                        const std::vector<int>& colors) {
  const Communicator& comm = subdomains.mesh().context().comm;
  const int highest = comm.max(colors.empty() ? 0 : std::ranges::max(colors));
  std::vector<SortedPatches> sorted(static_cast<std::size_t>(highest) + 1);
  for (std::uint32_t patch = 0; patch < colors.size(); ++patch) {
    const Extent& extent = subdomains[patch].extent;
    const PatchGroup group{cells.needs_other_ranks(patch),
                           extent[0] / 2 + extent[1] / 2 * 2 + extent[2] / 2 * 4};
    sorted[colors[patch]][group][cells.places(patch)].push_back(patch);
  }
  std::vector<double> sizes(sorted.size());
  std::ranges::transform(sorted, sizes.begin(),
                         [](const SortedPatches& color) { return color.empty() ? 0 : 1; });
  comm.sum(sizes);
  std::vector<SortedPatches> used;
  for (std::size_t color = 0; color < sorted.size(); ++color) {
    if (sizes[color] > 0) {
      used.push_back(std::move(sorted[color]));
    }
  }
  return used;
}

template <class T>
class CartesianPatches final : public ColoredSolves<T> {
public:
  CartesianPatches(const Space& space, const Subdomains& subdomains, const std::vector<int>& colors,
                   double damping)
      : space_(space), kernel_(find_box_patch_kernel<T>(space.dim(), space.basis().n)),
        axes_(space), damping_(static_cast<T>(damping)),
        members_(subdomains.slots().exchange(comm())),
        remote_b_(subdomains.slots().remote() * space.cell_size()),
        scratch_(space.context(), patch_scratch(space.dim(), space.basis().n)) {
    const PatchCells cells(subdomains);
    remote_x_ = Buffer<T>(cells.slots().remote() * space.cell_size());
    const std::vector<SortedPatches> sorted = sort_patches(subdomains, cells, colors);
    std::vector<std::vector<int>> remote_faces(sorted.size());
    comm().agree_on_errors([&] {
      for (std::size_t color = 0; color < sorted.size(); ++color) {
        colors_.push_back(pack(sorted[color], subdomains, cells));
        remote_faces[color] = std::move(colors_.back().remote_faces);
      }
    });
    outside_.emplace(space, cells.slots(), std::move(remote_faces));
  }

  [[nodiscard]] int colors() const override { return static_cast<int>(colors_.size()); }

  void share(const T* b) override {
    members_.start(b, space_.cell_size());
    members_.finish(remote_b_.data(), space_.cell_size(), space_.cells());
  }

  void solve(int color, const T* b, T* x, bool add) override {
    const Batches& batches = colors_[color];
    PatchVectors<T> vectors = vectors_of(b, x);
    vectors.add = add;
    vectors.scaled = damping_ != 1;
    vectors.factor = damping_;
    const int scaling = add ? 2 : damping_ != 1 ? 1 : 0;
    const Schedule& schedule = schedule_of({&color, 1});
    const double seconds = run_early(schedule, vectors) + run(schedule.rest[0].inner, vectors) +
                           run(schedule.rest[0].outer, vectors);
    record(batches, scaling * static_cast<double>(space_.cell_size()), seconds);
  }

  void relax(std::span<const int> sequence, const T* b, T* x) override {
    PatchVectors<T> vectors = vectors_of(b, x);
    vectors.coupled = true;
    for_each_pass(sequence, [&](std::span<const int> colors, const Schedule& schedule) {
      for (std::size_t i = 0; i < colors.size(); ++i) {
        outside_->start(colors[i], x);
        double seconds = i == 0 ? run_early(schedule, vectors) : 0;
        seconds += run(schedule.rest[i].inner, vectors);
        outside_->finish(colors[i], remote_x_.data());
        seconds += run(schedule.rest[i].outer, vectors);
        record(colors_[colors[i]], 0, seconds);
        space_.context().profile.count(colors_[colors[i]].cells *
                                       patch_coupling_flops(space_.dim(), space_.basis().n));
      }
    });
  }

  void expect(std::span<const int> sequence) override {
    for_each_pass(sequence, [](std::span<const int> /*colors*/, const Schedule& /*schedule*/) {});
  }

private:
  using Schedule = PatchSchedule<T>;
  static constexpr int lanes = cell_lanes<T>;
  /// More would need more cache, and leave more batches waiting for other threads and ranks.
  static constexpr std::size_t colors_in_a_pass = 4;

  struct Batches {
    std::vector<PatchBatch<T>> list;
    std::size_t inner = 0; ///< So many come first, and need nothing from other ranks.
    double cells = 0;
    double flops = 0;              ///< Of the solves, in the lanes that hold cells.
    std::vector<int> remote_faces; ///< Of other ranks' cells around the patches.
  };

  /// A batch that is being filled.
  struct OpenBatch {
    OpenBatch() {
      batch.members.fill(-1);
      batch.outside.fill(batch.members);
    }

    PatchBatch<T> batch;
    std::array<typename PatchAxes<T>::Places, 3> places{};
    int cells = 0;
    int next_lane = 0; ///< Of the next patch's member 0.
  };

  [[nodiscard]] const Communicator& comm() const { return space_.context().comm; }

  template <class Visit>
  void for_each_pass(std::span<const int> sequence, const Visit& visit) {
    for (std::size_t done = 0; done < sequence.size(); done += colors_in_a_pass) {
      const auto colors =
          sequence.subspan(done, std::min(colors_in_a_pass, sequence.size() - done));
      visit(colors, schedule_of(colors));
    }
  }

  const Schedule& schedule_of(std::span<const int> colors) {
    std::vector<typename Schedule::Color> lists;
    for (const int color : colors) {
      lists.push_back({colors_[color].list, colors_[color].inner});
    }
    return schedules_
        .try_emplace({colors.begin(), colors.end()}, lists, space_.cells(), space_.dim(),
                     space_.context().threads)
        .first->second;
  }

  Batches pack(const SortedPatches& sorted, const Subdomains& subdomains, const PatchCells& cells) {
    Batches batches;
    std::size_t most = 0;
    for (const auto& [group, kinds] : sorted) {
      for (const auto& [places, patches] : kinds) {
        check_definite(places);
        most += 1 + (patches.size() << std::popcount<unsigned>(group.spanned)) / lanes;
      }
    }
    batches.list.reserve(most);
    for (const auto& [group, kinds] : sorted) {
      OpenBatch open;
      for (const auto& [places, patches] : kinds) {
        for (const std::uint32_t patch : patches) {
          add_patch(open, group.spanned, places, subdomains.members(patch), cells);
          if (open.next_lane == lanes) {
            close(open, batches);
          }
        }
      }
      if (open.cells > 0) {
        close(open, batches);
      }
      batches.inner = group.is_outer ? batches.inner : batches.list.size();
    }
    return batches;
  }

  void check_definite(const std::array<PatchPlace, 3>& places) {
    double lowest = 0;
    for (int a = 0; a < space_.dim(); ++a) {
      lowest += axes_.lowest(a, places[a]);
    }
    if (lowest < 0) {
      reject_penalty(space_);
    }
    if (lowest == 0) {
      axes_.shift_a_little();
    }
  }

  /// The members take the lanes that differ in the spanned bits, and the other bits count patches.
  void add_patch(OpenBatch& open, int spanned, const std::array<PatchPlace, 3>& places,
                 std::span<const Link<int>> members, const PatchCells& cells) const {
    int position = 0;
    for (const Link<int>& member : members) {
      const int lane = open.next_lane | position;
      open.batch.members[lane] = member.cell;
      for (int a = 0; a < space_.dim(); ++a) {
        PatchPlace& place = open.places[a][lane] = places[a];
        place.side += position >> a & 1;
        open.batch.outside[a][lane] = cells.beyond(member.cell, 2 * a + place.side);
      }
      position = ((position | ~spanned) + 1) & spanned;
      ++open.cells;
    }
    open.next_lane = ((open.next_lane | spanned) + 1) & ~spanned;
  }

  void close(OpenBatch& open, Batches& batches) {
    std::array<LineKind, 3> kinds{};
    for (int a = 0; a < space_.dim(); ++a) {
      open.batch.axes[a] = &axes_.get(a, open.places[a]);
      for (int lane = 0; lane < lanes; ++lane) {
        if (const int slot = open.batch.outside[a][lane]; slot >= space_.cells()) {
          batches.remote_faces.push_back(2 * (space_.dim() * slot + a) + 1 -
                                         open.places[a][lane].side);
        }
      }
      kinds[a] = open.batch.axes[a]->kind;
    }
    batches.list.push_back(open.batch);
    batches.cells += open.cells;
    batches.flops +=
        open.cells * patch_solve_flops(std::span(kinds).first(space_.dim()), space_.basis().n);
    open = {};
  }

  PatchVectors<T> vectors_of(const T* b, T* x) const {
    return {space_.cells(), b, remote_b_.data(), x, remote_x_.data()};
  }

  /// Returns the seconds that it took. Threads take equal shares of each of a few stretches, since
  /// patches at the boundary, which cost more, lie together.
  double run(std::span<const PatchBatch<T>* const> batches, const PatchVectors<T>& vectors) {
    const Context& context = space_.context();
    const std::size_t threads = std::min<std::size_t>(context.threads, batches.size());
    const std::size_t stretches = batches.size() >= 64 * threads ? 8 : 1;
    const Stopwatch stopwatch;
    context.parallel_for(threads, [&](std::size_t share, int thread) {
      const Marker marker = context.profile.mark(Region::local_solvers);
      for (std::size_t part = share; part < stretches * threads; part += threads) {
        const std::size_t first = batches.size() * part / (stretches * threads);
        const std::size_t end = batches.size() * (part + 1) / (stretches * threads);
        kernel_(batches.subspan(first, end - first), vectors, scratch_[thread]);
      }
    });
    return stopwatch.seconds();
  }

  double run_early(const Schedule& schedule, const PatchVectors<T>& vectors) {
    const Stopwatch stopwatch;
    space_.context().parallel_for(schedule.early.size(), [&](std::size_t share, int thread) {
      const Marker marker = space_.context().profile.mark(Region::local_solvers);
      if (!schedule.early[share].empty()) {
        kernel_(schedule.early[share], vectors, scratch_[thread]);
      }
    });
    return stopwatch.seconds();
  }

  void record(const Batches& batches, double more_cell_flops, double seconds) {
    const double flops = batches.flops + batches.cells * more_cell_flops;
    space_.context().profile.count(flops);
    space_.context().profile.record(Region::local_solvers, space_.level(), {1, seconds, flops});
  }

  const Space& space_;
  BoxPatchSolve<T> kernel_;
  PatchAxes<T> axes_;
  T damping_;
  Exchange members_;
  Buffer<T> remote_b_; ///< Numbered as the subdomains do.
  Buffer<T> remote_x_; ///< Numbered as PatchCells does.
  PerThread<CellVector<T>> scratch_;
  std::vector<Batches> colors_;
  std::map<std::vector<int>, Schedule> schedules_;
  std::optional<GhostExchange<T>> outside_; ///< A pattern for each colour.
};

} // namespace

bool are_cartesian_patches(const Space& space, const Subdomains& subdomains) {
  bool suits = space.equation().is_separable() && space.degree() <= max_compiled_degree;
  for (std::size_t j = 0; j < subdomains.size() && suits; ++j) {
    suits = subdomains[j].is_patch() && !subdomains[j].is_turned;
  }
  return !space.context().comm.any(!suits);
}

template <class T>
std::unique_ptr<ColoredSolves<T>>
make_cartesian_patches(const Space& space, const Subdomains& subdomains,
                       const std::vector<int>& colors, double damping) {
  return std::make_unique<CartesianPatches<T>>(space, subdomains, colors, damping);
}

template std::unique_ptr<ColoredSolves<float>>
make_cartesian_patches(const Space&, const Subdomains&, const std::vector<int>&, double);
template std::unique_ptr<ColoredSolves<double>>
make_cartesian_patches(const Space&, const Subdomains&, const std::vector<int>&, double);

} // namespace kronmg
