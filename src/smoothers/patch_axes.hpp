#pragma once

#include "dg/operators/cartesian_axis.hpp"
#include "tensor/fast_diagonalization.hpp"
#include "tensor/kernels/patch_batch.hpp"

#include <bit>
#include <cstdint>
#include <map>

namespace kronmg {

/// Where a cell lies in its patch, along one axis.
struct PatchPlace {
  std::uint8_t cells = 0;    ///< Of the patch; 0 in an empty lane.
  std::uint8_t side = 0;     ///< The cell's side that faces away from the vertex.
  std::uint8_t boundary = 0; ///< Bit s: the patch's side s lies on the boundary.

  auto operator<=>(const PatchPlace&) const = default;
};

/// Makes and keeps the patch kernel's matrices for a separable problem.
template <class T>
class PatchAxes {
public:
  using Places = std::array<PatchPlace, cell_lanes<T>>;

  explicit PatchAxes(const Space& space) : space_(space) {
    for (int axis = 0; axis < space.dim(); ++axis) {
      terms_.emplace_back(space, axis);
    }
  }

  /// The least eigenvalue of the axis's term on such a patch.
  [[nodiscard]] double lowest(int axis, PatchPlace place) {
    return terms_[axis].shift + terms_[axis].scale * line(axis, place).smallest;
  }

  const PatchAxis<T>& get(int axis, const Places& places) {
    const auto [entry, is_new] = tables_.try_emplace({axis, std::bit_cast<Key>(places)});
    if (is_new) {
      entry->second = make(axis, places);
    }
    return entry->second;
  }

  /// For a patch that is the whole of a singular problem. Comes before `get`.
  void shift_a_little() {
    terms_[0].shift = 1e-4 * std::ranges::min(terms_, {}, &CartesianAxis::scale).scale;
  }

private:
  using V = CellVector<T>;
  using Key = std::array<std::uint64_t, sizeof(Places) / 8>; ///< Compares faster than the places.

  const LineEigenbasis<double>& line(int axis, PatchPlace place) {
    const CartesianAxis& term = terms_[axis];
    LineProblem problem{.cells = place.cells,
                        .middle_penalty = place.cells == 2 ? term.inner.penalty : 0};
    for (int side = 0; side < 2; ++side) {
      problem.ends[side] = (place.boundary >> side & 1) != 0 ? term.boundary[side] : term.inner;
    }
    const auto [entry, is_new] = lines_.try_emplace(problem, space_.basis(), problem);
    space_.context().profile.count(is_new ? entry->second.setup_flops() : 0);
    return entry->second;
  }

  PatchAxis<T> make(int axis, const Places& places) {
    const auto all = [&](const auto& has) {
      return std::ranges::all_of(places, [&](PatchPlace at) { return at.cells == 0 || has(at); });
    };
    const LineKind kind = all([](PatchPlace at) { return at.cells == 1; }) ? LineKind::single
                          : all([&](PatchPlace at) { return line(axis, at).is_even_odd; })
                              ? LineKind::mirrored
                              : LineKind::general;
    const std::size_t n = space_.basis().n;
    const std::size_t size = (kind == LineKind::general ? 2 : 1) * n * n;
    PatchAxis<T> table{kind,
                       V{},
                       Buffer<V>(size),
                       Buffer<V>(size),
                       Buffer<V>(n),
                       Buffer<V>(2 * n),
                       Buffer<V>(2 * n)};
    for (int lane = 0; lane < cell_lanes<T>; ++lane) {
      for (std::size_t i = 0; i < n; ++i) {
        table.values[i].lane(lane) = 1;
      }
      if (places[lane].cells > 0) {
        fill_lane(table, lane, axis, places[lane]);
      }
    }
    return table;
  }

  /// A lane holds the half of the line's modes that has its cell's number.
  void fill_lane(PatchAxis<T>& table, int lane, int axis, PatchPlace place) {
    const int n = space_.basis().n;
    const CartesianAxis& term = terms_[axis];
    const LineEigenbasis<double>& modes = line(axis, place);
    const int own = place.cells == 2 ? place.side * n : 0;
    const int other = n - own;
    const auto put = [&](Buffer<V>& array, int index, double value) {
      array[index].lane(lane) = static_cast<T>(value);
    };
    const auto vector = [&](int mode, int entry) {
      return modes.analysis.by_rows[mode * place.cells * n + entry];
    };
    const double sign = table.kind == LineKind::mirrored && own > 0 ? -1 : 1;
    table.sign.lane(lane) = static_cast<T>(sign);
    for (int i = 0; i < n; ++i) {
      put(table.values, i, term.shift + term.scale * modes.values[own + i]);
      for (int row = 0; row < 2; ++row) {
        put(table.trace, row * n + i, term.ends[1 - place.side](1 - row, i));
        put(table.lift, row * n + i, term.scale * term.ends[place.side](row, i));
      }
      for (int j = 0; j < n; ++j) {
        put(table.to_modes, j * n + i, sign * vector(own + i, own + j));
        put(table.from_modes, j * n + i, sign * vector(own + j, own + i));
        if (table.kind == LineKind::general && place.cells == 2) {
          put(table.to_modes, (n + j) * n + i, vector(own + i, other + j));
          put(table.from_modes, (n + j) * n + i, vector(other + j, own + i));
        }
      }
    }
  }

  const Space& space_;
  std::vector<CartesianAxis> terms_;
  std::map<LineProblem, LineEigenbasis<double>> lines_;
  std::map<std::pair<int, Key>, PatchAxis<T>> tables_;
};

} // namespace kronmg
