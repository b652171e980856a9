#pragma once

#include "base/hash.hpp"
#include "la/linear_operator.hpp"
#include "multigrid/continuous/node_batches.hpp"
#include "smoothers/stacks/cell_factors.hpp"
#include "tensor/kernels/batch_kernels.hpp"

namespace kronmg {

/// The form on the continuous functions of one degree, by their nodal values: the volume terms,
/// without a matrix, and the nodes' springs.
template <class T>
class ContinuousMatrix final : public LinearOperator<T> {
public:
  /// `level` names it in the profile. Collective.
  ContinuousMatrix(const CellFactors<T>& factors, const Stacks& stacks, int level, Nodes::Pins pins)
      : factors_(factors), space_(factors.space()), level_(level),
        nodes_(space_, stacks, factors.basis(), pins), cells_(space_, nodes_, n(), native_lanes<T>),
        kernels_(BatchKernels<T>::for_cells(space_.dim(), n())), tables_(factors.basis()),
        scratch_(space_.context(), (1 + space_.dim()) * factors.cell_size()) {}

  /// At degree 1, the Nodes keep a slot for every node of a cell.
  static double bytes_per_cell(int dim, int n) {
    return NodeBatches::bytes_per_cell(dim, n) + (n > 2 ? 0 : sizeof(int) << dim);
  }

  /// Frees what only the set-up reads. After it, neither fill_random nor Nodes::of_cell may be
  /// called above degree 1.
  void end_setup() {
    if (n() > 2) {
      nodes_.forget_cells();
    }
  }

  [[nodiscard]] const Space& space() const { return space_; }
  [[nodiscard]] const CellFactors<T>& factors() const { return factors_; }
  [[nodiscard]] const Nodes& nodes() const { return nodes_; }
  [[nodiscard]] const NodeBatches& cells() const { return cells_; }
  [[nodiscard]] int level() const { return level_; }
  [[nodiscard]] int n() const { return factors_.basis().n; }

  [[nodiscard]] VectorShape shape() const override {
    return {space_.context(), nodes_.owned(), nodes_.stored()};
  }

  /// y = start, or zero; then what add() puts on nodes and their copies is summed at the owners.
  template <class Add>
  void assemble(const T* start, T* y, const Add& add) const {
    if (start == nullptr) {
      set_zero(shape(), y);
    } else if (start != y) {
      copy(shape(), start, y);
    }
    std::fill(y + nodes_.owned(), y + nodes_.stored(), T{});
    add();
    nodes_.add_copies_to_owners(y);
  }

  void apply(T* x, const T* b, T* y) override {
    const ScopedRegion region(space_.context().profile, Region::operator_apply, level_);
    const T sign = b != nullptr ? -1 : 1;
    nodes_.update_copies(x);
    assemble(b, y, [&] {
      cells_.for_each([&](std::size_t batch, int thread) {
        Simd<T>* u = scratch_[thread];
        Simd<T>* gradient = u + factors_.cell_size();
        const std::size_t next = std::min(batch + 1, factors_.batches() - 1);
        Lookahead ahead;
        ahead.add(factors_.stored(next).data(), factors_.stored(next).size());
        cells_.prefetch_slots(next, ahead);
        ahead.pace(4 * space_.dim() * power(n(), space_.dim() - 2));
        cells_.gather(batch, x, u);
        factors_.weigh(batch, kernels_.derive(n(), tables_, sign, u, gradient, ahead), u, gradient);
        kernels_.integrate(n(), tables_, gradient, u, ahead);
        cells_.scatter_add(batch, u, y);
      });
      for (const Spring& spring : nodes_.springs()) {
        const T force = sign * static_cast<T>(spring.weight) * (x[spring.slot] - x[spring.other]);
        y[spring.slot] += force;
        y[spring.other] -= force;
      }
    });
    const int dim = space_.dim(); // A sweep in even-odd form takes about n + 1 an entry.
    space_.context().profile.count(static_cast<double>(space_.cells()) * factors_.cell_size() *
                                   (dim * (4 * (n() + 1) + 1) + factors_.flops() + 3));
  }

  /// Each cell adds numbers of its own, since those of the nodes depend on the order of the cells.
  void fill_random(T* x) const override {
    const int size = factors_.cell_size();
    assemble(nullptr, x, [&] {
      cells_.for_each_cell(space_.cells(), [&](int cell) {
        const std::uint64_t first = space_.mesh().grid().input_id(space_.mesh().id(cell)) * size;
        for (int i = 0; i < size; ++i) {
          if (const int slot = nodes_.of_cell(cell)[i]; slot != nodes_.spare()) {
            x[slot] += static_cast<T>(uniform_random(0, first + i) - 0.5);
          }
        }
      });
    });
  }

private:
  const CellFactors<T>& factors_;
  const Space& space_;
  int level_;
  Nodes nodes_;
  NodeBatches cells_;
  BatchKernels<T> kernels_;
  StiffnessTables<T> tables_;
  PerThread<Simd<T>> scratch_;
};

} // namespace kronmg
