// StackSolver's construction: from the cells' fits to their modes and the stacks' pivots.

#include "smoothers/stacks/fit_modes.hpp"
#include "smoothers/stacks/stack_solver.hpp"

#include <limits>
#include <numeric>

namespace kronmg {
namespace {

/// The fits of the cells in this rank's stacks, by slot.
template <class T>
Buffer<T> fit_cells(const Stacks& stacks, const CellFactors<T>& factors,
                    const typename StackSolver<T>::Ends& ends) {
  constexpr int lanes = native_lanes<T>;
  const Space& space = factors.space();
  const FitLayout at{space.dim(), factors.basis().n};
  Buffer<T> fits(static_cast<std::size_t>(stacks.slots().size()) * at.size());
  PerThread<Simd<T>> in_lanes(space.context(), at.size());
  space.context().parallel_for(factors.batches(), [&](std::size_t batch, int thread) {
    fit_separable(factors, batch, thread, in_lanes[thread]);
    const int first = static_cast<int>(batch) * lanes;
    for (int cell = first; cell < std::min(first + lanes, space.cells()); ++cell) {
      T* fit = &fits[static_cast<std::size_t>(cell) * at.size()];
      for (int i = 0; i < at.size(); ++i) {
        fit[i] = in_lanes[thread][i][cell - first];
      }
      for (int face = 0; face < 2 * at.dim; ++face) {
        const LineEnd end = ends(cell, face);
        fit[at.line(face / 2) + at.penalty() + face % 2] = static_cast<T>(end.penalty);
        fit[at.line(face / 2) + at.consistency() + face % 2] = static_cast<T>(end.consistency);
      }
    }
  });
  stacks.exchange().update(fits.data(), at.size());
  return fits;
}

template <class V>
V larger(V a, V b) {
  return a > b ? a : b;
}

} // namespace

/// Builds one batch after another, on one thread.
template <class T>
class StackSolver<T>::Builder {
public:
  Builder(StackSolver& solver, const Basis& basis, Coefficients coefficients, const T* fits)
      : solver_(solver), basis_(basis), nodal_(coefficients == Coefficients::nodal),
        to_coefficients_(nodal_ ? basis.to_nodal : Matrix::identity(basis.n)), at_{solver.dim_,
                                                                                   basis.n},
        all_fits_(fits), fits_(solver.batches_.tallest() * at_.size()), shared_(at_.line_size()),
        eliminated_(solver.modes_), ones_(basis.n), modes_(basis, at_) {}

  void build(std::size_t batch) {
    first_ = solver_.batches_.first_layers()[batch];
    height_ = solver_.batches_.height(batch);
    load_fits(batch);
    const V weight = solver_.batches_.template stiffness<T>(batch);
    V excess{};
    for (int i = 0; i < height_; ++i) {
      excess = is_present(i) ? larger(excess, fit(i)[at_.excess()]) : excess;
    }
    const V damping = 2 / (1 + larger(excess, V{} + 1)); // or a sheared cell would overshoot
    for (int axis = 0; axis < at_.dim - 1; ++axis) {
      diagonalise_across(axis);
    }
    for (int i = 0; i < height_; ++i) {
      const V scale = square_root<T>(damping) * (nodal_ ? weight : V{} + 1);
      diagonalise_along(i, is_present(i) ? scale : V{});
      if (solver_.batches_.is_joined(batch)) {
        eliminate(i, solver_.closings(batch));
      }
    }
  }

private:
  [[nodiscard]] V* fit(int layer) { return &fits_[layer * at_.size()]; }
  [[nodiscard]] auto is_present(int layer) const { return heights_ > static_cast<T>(layer); }

  /// Into the lanes, as each stack sees its cells.
  void load_fits(std::size_t batch) {
    const StackBatches& batches = solver_.batches_;
    for (int lane = 0; lane < native_lanes<T>; ++lane) {
      heights_[lane] = static_cast<T>(batches.stack(batch, lane).size());
      rings_[lane] = batches.is_ring(batch, lane) ? -1 : 0;
      for (int i = 0; i < height_; ++i) {
        const auto& [cell, frame] = batches.cell(batch, lane, i);
        const T* own = all_fits_ + static_cast<std::size_t>(cell) * at_.size();
        for (int axis = 0; axis < at_.dim; ++axis) {
          const auto copy = [&, &frame = frame](int start, int count) {
            for (int j = 0; j < count; ++j) {
              fit(i)[at_.line(axis) + start + j][lane] =
                  own[at_.line(frame.axis[axis]) + start +
                      (frame.flipped(axis) != 0 ? count - 1 - j : j)];
            }
          };
          copy(at_.stiffness(), at_.n);
          copy(at_.mass(), at_.n);
          copy(at_.penalty(), 2);
          copy(at_.consistency(), 2);
        }
        fit(i)[at_.reaction()][lane] = own[at_.reaction()];
        fit(i)[at_.excess()][lane] = own[at_.excess()];
      }
    }
  }

  void store_modes(int layer, int axis, V scale) {
    V* analysis = solver_.layer(first_ + layer) + axis * at_.n * at_.n;
    for (int j = 0; j < at_.n; ++j) {
      for (int i = 0; i < at_.n; ++i) {
        analysis[j * at_.n + i] = scale * modes_.project(j, [&](int q) {
          return static_cast<T>(to_coefficients_(i, q));
        });
      }
    }
  }

  /// The layers share the mean shape of their lines, and keep their own size.
  void diagonalise_across(int axis) {
    std::fill_n(shared_.data(), at_.line_size(), V{});
    for (int i = 0; i < height_; ++i) {
      const V* line = fit(i) + at_.line(axis);
      const V share = (is_present(i) | (i == 0 ? -1 : 0)) ? 1 / larger(heights_, V{} + 1) : V{};
      const V per_size = share / modes_.mean_stiffness(line);
      for (int j = 0; j < at_.line_size(); ++j) {
        shared_[j] += (j >= at_.mass() && j < at_.penalty() ? share : per_size) * line[j];
      }
    }
    modes_.solve(shared_.data());
    for (int i = 0; i < height_; ++i) {
      store_modes(i, axis, V{} + 1);
      const V size = modes_.mean_stiffness(fit(i) + at_.line(axis));
      for (int j = 0; j < at_.n; ++j) {
        solver_.eigenvalues(first_ + i)[axis * at_.n + j] =
            size * modes_.value(j) + (axis == 0 ? fit(i)[at_.reaction()] : V{});
      }
    }
  }

  /// At a joint, the two cells' penalties act in series, and each cell bears its own whole flux.
  /// Continuous functions are just tied there, stiffly.
  void diagonalise_along(int layer, V scale) {
    const int axis = at_.dim - 1;
    V* line = fit(layer) + at_.line(axis);
    const std::array<V, 2> traces = modes_.trace_constants(line);
    for (int side = 0; side < 2; ++side) {
      const auto is_joint = layer + side > 0 ? rings_ | is_present(layer + side) : rings_;
      const V flux = line[at_.stiffness() + side * (at_.n - 1)];
      const V needed = T(nodal_ ? 8 : 1.5) * flux * (flux * traces[side]);
      V& penalty = line[at_.penalty() + side];
      V& consistency = line[at_.consistency() + side];
      penalty = is_joint ? larger(2 * penalty, needed) : penalty;
      consistency = is_joint ? (nodal_ ? V{} : flux) : consistency;
    }
    modes_.solve(line);
    store_modes(layer, axis, scale);
    for (int j = 0; j < at_.n; ++j) {
      solver_.eigenvalues(first_ + layer)[axis * at_.n + j] = modes_.value(j);
    }
  }

  /// For each mode, a cell is a conductance between its two faces, and one from each to the ground.
  /// Eliminating in these terms subtracts nothing, so any aspect ratio keeps its digits.
  void eliminate(int layer, V* closing) {
    const int n = at_.n;
    const V* line = fit(layer) + at_.line(at_.dim - 1);
    V* loads = solver_.joints(first_ + layer);
    for (int j = 0; j < n; ++j) {
      for (int side = 0; side < 2; ++side) {
        loads[side * n + j] = modes_.project(j, [&](int q) { return modes_.load(line, side, q); });
      }
      ones_[j] = modes_.project(j, [&](int q) {
        return static_cast<T>(std::sqrt(basis_.gauss.weights[q])) * line[at_.mass() + q];
      });
    }
    const V* values = solver_.eigenvalues(first_ + layer);
    const V rounding =
        100 * std::numeric_limits<T>::epsilon() * std::accumulate(values, values + n, V{});
    for (int mode = 0; mode < solver_.modes_; ++mode) {
      const V across = values[mode % n] + (at_.dim == 3 ? values[n + mode / n] : V{});
      V through{};
      V to_ground[2] = {};
      for (int j = 0; j < n; ++j) {
        const V inverse = 1 / (modes_.value(j) + across);
        through += loads[j] * inverse * loads[n + j];
        to_ground[0] += loads[j] * inverse * ones_[j] * across;
        to_ground[1] += loads[n + j] * inverse * ones_[j] * across;
      }
      Eliminated& below = eliminated_[mode];
      V closing_share{};
      if (layer == 0) {
        below = {.to_ground = to_ground[1], .to_bottom = through, .bottom_to_ground = to_ground[0]};
      } else {
        const V grounded = below.to_ground + to_ground[0];
        const V inverse_pivot =
            is_present(layer) ? 1 / (grounded + below.to_bottom + through) : V{};
        V* factors = solver_.joints(first_ + layer - 1) + 2 * (n + mode);
        factors[0] = inverse_pivot;
        factors[1] = through * inverse_pivot;
        closing_share = below.to_bottom * inverse_pivot;
        below = {.to_ground = grounded * factors[1] + to_ground[1],
                 .to_bottom = below.to_bottom * factors[1],
                 .bottom_to_ground = below.bottom_to_ground + grounded * closing_share};
      }
      if (closing != nullptr) {
        // A ring that nothing holds from its sides has a constant mode, and is left open for that.
        const auto closes = rings_ & (across > rounding) & (heights_ == static_cast<T>(layer + 1));
        closing[layer * solver_.modes_ + mode] += closing_share;
        closing[(layer + 1) * solver_.modes_ + mode] = closes ? V{} + 1 : V{};
        closing[mode] += closes ? 1 / (below.bottom_to_ground + below.to_ground) : V{};
      }
    }
  }

  /// The conductances that the layers below a face leave, between it, the bottom and the ground.
  struct Eliminated {
    V to_ground;
    V to_bottom;
    V bottom_to_ground;
  };

  StackSolver& solver_;
  const Basis& basis_;
  bool nodal_;
  Matrix to_coefficients_;
  FitLayout at_;
  const T* all_fits_;
  Buffer<V> fits_;
  Buffer<V> shared_;
  Buffer<Eliminated> eliminated_; ///< For each mode.
  Buffer<V> ones_;                ///< Z^T M 1
  FitModes<T> modes_;
  V heights_{};
  decltype(V{} > V{}) rings_{};
  std::size_t first_ = 0;
  int height_ = 0;
};

template <class T>
StackSolver<T>::StackSolver(const StackBatches& batches, const CellFactors<T>& factors,
                            Coefficients coefficients, const Ends& ends)
    : batches_(batches), dim_(factors.space().dim()), n_(factors.basis().n),
      modes_(power(n_, dim_ - 1)), kernels_(BatchKernels<T>::for_cells(dim_, n_)),
      layers_(batches.layers() * dim_ * n_ * (n_ + 1)),
      scratch_(factors.space().context(), (batches.tallest() + 1) * modes_) {
  std::size_t joined = 0;
  while (joined < batches.size() && batches.is_joined(joined)) {
    ++joined;
  }
  const std::size_t layers = batches.first_layers()[joined];
  joints_ = Buffer<V>(layers * 2 * (n_ + modes_));
  for (std::size_t stack = 0; stack < batches.stacks().size() && closings_.size() == 0; ++stack) {
    if (batches.stacks().is_ring(stack)) {
      closings_ = Buffer<V>((layers + joined) * modes_);
    }
  }

  const Context& context = factors.space().context();
  const Buffer<T> fits = fit_cells(batches.stacks(), factors, ends);
  std::vector<std::unique_ptr<Builder>> builders(context.threads);
  for (auto& builder : builders) {
    builder = std::make_unique<Builder>(*this, factors.basis(), coefficients, fits.data());
  }
  context.parallel_for(context.threads, [&](std::size_t start, int thread) {
    for (std::size_t batch = start; batch < batches.size(); batch += context.threads) {
      builders[thread]->build(batch);
    }
  });
}

template <class T>
double StackSolver<T>::flops() const {
  const Stacks& stacks = batches_.stacks();
  double per_entry = 0;
  for (std::size_t i = 0; i < stacks.size(); ++i) {
    const auto height = static_cast<double>(stacks[i].size());
    per_entry +=
        height * (2 * dim_ * (2 * n_ - 1) + 2 + (height > 1 || stacks.is_ring(i) ? 10 : 0));
  }
  return per_entry * n_ * modes_;
}

template class StackSolver<float>;
template class StackSolver<double>;

} // namespace kronmg
