#include "smoothers/cartesian_patches.hpp"

#include "dg/operators/ghost_exchange.hpp"
#include "smoothers/patch_cells.hpp"
#include "smoothers/patch_schedule.hpp"

#include <algorithm>
#include <bit>
#include <numeric>
#include <tuple>

namespace kronmg {
namespace {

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
  CartesianPatches(const Space& space, const Subdomains& subdomains, const PatchCells& cells,
                   const std::vector<int>& colors, double damping)
      : space_(space), kernel_(find_box_patch_kernel<T>(space.dim(), space.basis().n)),
        axes_(space), damping_(static_cast<T>(damping)), slots_(cells.slots()),
        members_(slots_.exchange(comm(), cells.remote_members())),
        remote_b_(slots_.remote() * space.cell_size()), remote_x_(remote_b_.size()),
        scratch_(space.context(), patch_scratch(space.dim(), space.basis().n)),
        holders_(slots_.size()) {
    const std::vector<SortedPatches> sorted = sort_patches(subdomains, cells, colors);
    comm().agree_on_errors([&] {
      for (const SortedPatches& patches : sorted) {
        colors_.push_back(pack(patches, subdomains, cells));
      }
    });
    slots_.exchange(comm()).update(holders_.data(), 1);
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
    record(batches, scaling * static_cast<double>(space_.cell_size()), run(batches.all, vectors));
  }

  void relax(std::span<const int> sequence, const T* b, T* x) override {
    PatchVectors<T> vectors = vectors_of(b, x);
    vectors.coupled = true;
    Sweep& sweep = sweep_of(sequence);
    for (int step = 0; step < std::ssize(sequence); ++step) {
      const Schedule& pass = sweep.passes[step / colors_in_a_pass];
      const auto& [inner, outer] = pass.rest[step % colors_in_a_pass];
      sweep.outside.start(step, x);
      double seconds = step % colors_in_a_pass == 0 ? run_early(pass, vectors) : 0;
      seconds += run(inner, vectors);
      sweep.outside.finish(step, remote_x_.data());
      seconds += run(outer, vectors);
      const Batches& batches = colors_[sequence[step]];
      record(batches, 0, seconds);
      space_.context().profile.count(batches.cells *
                                     patch_coupling_flops(space_.dim(), space_.basis().n));
    }
  }

  [[nodiscard]] bool fills_all(int first, int second) const override {
    const std::uint32_t both = bit_of(first) | bit_of(second);
    return colors() <= 32 &&
           std::all_of(holders_.begin(), holders_.begin() + slots_.owned(),
                       [=](std::uint32_t bits) { return std::has_single_bit(bits & both); });
  }

  void expect(std::span<const int> sequence) override { sweep_of(sequence); }

private:
  using Schedule = PatchSchedule<T>;
  static constexpr int lanes = cell_lanes<T>;
  /// More would need more cache, and leave more batches waiting for other threads and ranks.
  static constexpr int colors_in_a_pass = 4;

  struct Batches {
    std::vector<PatchBatch<T>> list;
    std::size_t inner = 0; ///< So many come first, and need nothing from other ranks.
    double cells = 0;
    double flops = 0; ///< Of the solves, in the lanes that hold cells.
    typename Schedule::List all;
    std::vector<int> remote_members;
    std::vector<int> remote_faces; ///< Of other ranks' cells around the patches.
  };

  /// How a sequence of colours is relaxed.
  struct Sweep {
    GhostExchange<T> outside; ///< A pattern for each step.
    std::vector<Schedule> passes;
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

  /// Colours share a bit if there are more than bits.
  static std::uint32_t bit_of(std::size_t color) { return 1U << color % 32; }

  /// For each step, the faces that must come from other ranks. A patch that spans ranks is solved
  /// on each, so its remote members are known here until another patch changes them.
  [[nodiscard]] std::vector<std::vector<int>> faces_to_fetch(std::span<const int> sequence) const {
    std::vector<std::vector<int>> faces;
    std::vector<std::uint8_t> is_known(slots_.remote());
    for (const int color : sequence) {
      std::ranges::copy_if(
          colors_[color].remote_faces, std::back_inserter(faces.emplace_back()),
          [&](int face) { return is_known[face / (2 * space_.dim()) - slots_.owned()] == 0; });
      for (std::size_t i = 0; i < is_known.size(); ++i) {
        is_known[i] = (holders_[slots_.owned() + i] & bit_of(color)) == 0 ? is_known[i] : 0;
      }
      for (const int slot : colors_[color].remote_members) {
        is_known[slot - slots_.owned()] = 1;
      }
    }
    return faces;
  }

  /// Collective the first time.
  Sweep& sweep_of(std::span<const int> sequence) {
    const std::vector key(sequence.begin(), sequence.end());
    if (const auto found = sweeps_.find(key); found != sweeps_.end()) {
      return found->second;
    }
    Sweep sweep{{space_, slots_, faces_to_fetch(sequence)}, {}};
    comm().agree_on_errors([&] {
      std::vector<typename Schedule::Color> pass;
      for (const int& color : sequence) {
        pass.push_back({colors_[color].list, colors_[color].inner});
        if (pass.size() == colors_in_a_pass || &color == &sequence.back()) {
          sweep.passes.emplace_back(pass, space_.cells(), space_.dim(), space_.context().threads);
          pass.clear();
        }
      }
    });
    return sweeps_.emplace(key, std::move(sweep)).first->second;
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
        for (std::size_t i = 0; i < patches.size(); ++i) {
          cells.prefetch(patches[std::min(i + 4, patches.size() - 1)]);
          add_patch(open, group.spanned, places, subdomains.members(patches[i]), cells);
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
    for (const PatchBatch<T>& batch : batches.list) {
      batches.all.push_back(&batch);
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
      open.batch.members[lane] = cells.slot(member.cell);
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
    for (const int slot : open.batch.members) {
      if (slot >= space_.cells()) {
        batches.remote_members.push_back(slot);
      } else if (slot >= 0) {
        holders_[slot] |= bit_of(colors_.size());
      }
    }
    batches.list.push_back(open.batch);
    batches.cells += open.cells;
    batches.flops +=
        open.cells * patch_solve_flops(std::span(kinds).first(space_.dim()), space_.basis().n);
    open = {};
  }

  PatchVectors<T> vectors_of(const T* b, T* x) {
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
  Slots slots_;
  Exchange members_;
  Buffer<T> remote_b_;
  Buffer<T> remote_x_;
  PerThread<CellVector<T>> scratch_;
  std::vector<std::uint32_t> holders_; ///< The colours that change each slot, as bits.
  std::vector<Batches> colors_;
  std::map<std::vector<int>, Sweep> sweeps_;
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
  return std::make_unique<CartesianPatches<T>>(space, subdomains, PatchCells(subdomains), colors,
                                               damping);
}

template std::unique_ptr<ColoredSolves<float>>
make_cartesian_patches(const Space&, const Subdomains&, const std::vector<int>&, double);
template std::unique_ptr<ColoredSolves<double>>
make_cartesian_patches(const Space&, const Subdomains&, const std::vector<int>&, double);

} // namespace kronmg
