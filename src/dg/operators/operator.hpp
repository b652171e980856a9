#pragma once

#include "dg/operators/ghost_exchange.hpp"
#include "dg/space.hpp"

#include <bit>
#include <cstdint>
#include <memory>
#include <numeric>

namespace kronmg {

/// What Robin terms act on: u, or u less its cell's level. Only MappedOperator heeds the second.
enum class RobinTerms : std::uint8_t { whole, less_level };

/// Owned cells to compute, as part of a longer list.
struct CellRun {
  std::span<const int> cells;
  std::size_t following = 0; ///< So many more entries may be read, to fetch their data early.
  RobinTerms robin = RobinTerms::whole;

  static CellRun part_of(const std::vector<int>& list, std::size_t first, std::size_t end) {
    return {{list.data() + first, list.data() + end}, list.size() - end};
  }
};

/// The SIPG operator of a space. Each cell gathers its own fluxes and writes only its own row, so
/// any set of cells can be computed alone.
template <class T>
class Operator {
public:
  Operator(const Operator&) = delete;
  Operator& operator=(const Operator&) = delete;
  virtual ~Operator() = default;

  /// Writes the rows of A x, or of b - A x if b is given, for the cells, one after another
  /// into `out`. The ghosts of x that they touch must be current. Counts nothing.
  virtual void apply_cells(const CellRun& run, const T* x, const T* b, T* out, int thread) = 0;
  /// The operations of apply_cells for one cell.
  [[nodiscard]] double cell_flops(bool with_b) const {
    return product_flops() + (with_b ? static_cast<double>(space_.cell_size()) : 0);
  }

  /// Follows Space::refresh. Collective.
  virtual void refresh() {}

  [[nodiscard]] const Space& space() const { return space_; }
  /// So many cells at a time fill the SIMD lanes and stay in cache.
  [[nodiscard]] int batch_size() const { return batch_size_; }

  /// Computes A x or b - A x in batches of consecutive cells, with stand-ins in the ghosts of x,
  /// and hands each batch to consume(first_cell, cell_count, rows, thread) while it is in cache.
  /// The rows are stored in y if that is given.
  template <class Consume>
  void for_each_batch(T* x, const T* b, T* y, const Consume& consume,
                      RobinTerms robin = RobinTerms::whole) {
    const std::size_t cell_size = space_.cell_size();
    const auto run = [&](const std::vector<int>& starts) {
      space_.context().parallel_for(starts.size(), [&](std::size_t i, int thread) {
        const int count = std::min(batch_size_, space_.cells() - starts[i]);
        T* rows = y != nullptr ? y + starts[i] * cell_size : rows_[thread];
        CellRun batch = CellRun::part_of(all_cells_, starts[i], starts[i] + count);
        batch.robin = robin;
        apply_cells(batch, x, b, rows, thread);
        consume(starts[i], count, rows, thread);
      });
    };
    ghosts_.start(0, x);
    run(inner_batches_);
    ghosts_.finish(0, x + space_.size(), ghost_levels_.empty() ? nullptr : ghost_levels_.data());
    run(outer_batches_);
    std::ranges::fill(ghost_levels_, T{});
    space_.context().profile.count(space_.cells() * cell_flops(b != nullptr));
  }

  /// for_each_batch, recorded as one call of the operator.
  template <class Consume>
  void apply(T* x, const T* b, T* y, const Consume& consume, RobinTerms robin = RobinTerms::whole) {
    const ScopedRegion region(space_.context().profile, Region::operator_apply, space_.level());
    for_each_batch(x, b, y, consume, robin);
  }
  void apply(T* x, const T* b, T* y) {
    apply(x, b, y, [](int, int, T*, int) {});
  }

protected:
  /// `lanes` cells are computed together. `reads_levels` says that apply_cells heeds ghost_levels.
  Operator(const Space& space, int lanes, bool reads_levels = false)
      : space_(space), batch_size_(batch_size_for(space, lanes)), all_cells_(space.cells()),
        rows_(space.context(), batch_size_ * space.cell_size()),
        ghosts_(space, space.mesh().slots(), {space.mesh().ghost_faces()}),
        ghost_levels_(reads_levels ? space.mesh().slots().remote() : 0) {
    std::iota(all_cells_.begin(), all_cells_.end(), 0);
    for (int start = 0; start < space.cells(); start += batch_size_) {
      const auto batch =
          std::span(all_cells_).subspan(start, std::min(batch_size_, space.cells() - start));
      const bool outer = std::any_of(batch.begin(), batch.end(),
                                     [&](int cell) { return space.mesh().touches_ghost(cell); });
      (outer ? outer_batches_ : inner_batches_).push_back(start);
    }
  }

  [[nodiscard]] virtual double product_flops() const = 0;
  /// For each ghost of x, a constant that it lacks.
  [[nodiscard]] const T* ghost_levels() const { return ghost_levels_.data(); }

private:
  static int batch_size_for(const Space& space, int lanes) {
    constexpr std::size_t batch_bytes = std::size_t{16} << 10;
    const std::size_t fitting = std::bit_floor(batch_bytes / (space.cell_size() * sizeof(T)));
    return std::max({static_cast<int>(fitting), lanes, 1 << space.dim()});
  }

  const Space& space_;
  int batch_size_;
  std::vector<int> all_cells_;
  std::vector<int> inner_batches_;
  std::vector<int> outer_batches_; ///< These read ghosts.
  PerThread<T> rows_;
  GhostExchange<T> ghosts_;
  std::vector<T> ghost_levels_;
};

/// The fastest operator for the space. Collective. For float and double.
template <class T>
std::unique_ptr<Operator<T>> make_operator(const Space& space);

/// At most so much is kept for each cell by the first such operator of a space.
template <class T>
std::size_t operator_bytes_per_cell(const Equation& equation, int degree);

} // namespace kronmg
