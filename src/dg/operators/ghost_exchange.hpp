#pragma once

#include "dg/space.hpp"
#include "tensor/kernels/trace_kernels.hpp"

namespace kronmg {

/// From degree 3, ghosts travel as their traces on each face that is read; below it, whole.
constexpr bool sends_traces(int degree) { return degree >= 3; }
/// The point with the largest weight, of a cell's `size`. The value there is the cell's level.
inline int level_point(int size, int n) { return (size - 1) / (n - 1) * (n / 2); }

/// The numbers that travel for one face: a level, then the values and the slopes of u - level.
constexpr int trace_size(int dim, int degree) { return 1 + 2 * power(degree + 1, dim - 1); }

/// What a rank sends in double precision, if so many of its cells and faces meet other ranks'.
constexpr std::int64_t ghost_bytes(int dim, int degree, std::int64_t cells, std::int64_t faces) {
  return 8 *
         (sends_traces(degree) ? faces * trace_size(dim, degree) : cells * power(degree + 1, dim));
}

/// Shape (4, n). The first has the value and the outward slope of the basis at 0, and then at 1.
/// Row i of the second is a polynomial for which trace i is 1 and the others are 0.
std::array<Matrix, 2> traces_and_their_duals(const Basis& basis);

/// Copies of other ranks' cells, for kernels that read only their values and normal derivatives on
/// some faces. Only those traces are sent. Each copy is a stand-in that has them, and no more.
template <class T>
class GhostExchange {
public:
  /// Each list is one pattern, and has  2 dim slot + face  for each face that is read. Collective.
  GhostExchange(const Space& space, const Slots& slots, std::vector<std::vector<int>> lists)
      : n_(space.basis().n), faces_(2 * space.dim()), size_(static_cast<int>(space.cell_size())),
        owned_(slots.owned()), by_traces_(sends_traces(space.degree())),
        record_(trace_size(space.dim(), space.degree())), missing_(record_ - 1), work_(size_),
        kernels_(TraceKernels<T>::for_cells(space.dim(), n_)) {
    for (std::vector<int>& list : lists) {
      std::ranges::transform(list, list.begin(),
                             [&](int i) { return by_traces_ ? i : i / faces_; });
    }
    patterns_ = slots.exchanges(space.context().comm, std::move(lists), by_traces_ ? faces_ : 1);
    if (by_traces_) {
      const auto [traces, duals] = traces_and_their_duals(space.basis());
      for (int i = 0; i < 4 * n_; ++i) {
        traces_.push_back(static_cast<T>(traces(i / n_, i % n_)));
        duals_.push_back(static_cast<T>(duals(i / n_, i % n_)));
      }
      for (const double one : space.basis().ones(space.dim())) {
        ones_.push_back(static_cast<T>(one));
      }
    }
  }

  void start(int pattern, const T* x) {
    if (!by_traces_) {
      patterns_[pattern].start(x, size_);
      return;
    }
    const int middle = level_point(size_, n_);
    patterns_[pattern].start_filled(record_ * sizeof(T), [&](Entries entries, std::byte* data) {
      T* record = reinterpret_cast<T*>(data);
      for_each_face(entries, x, 0, [&](const T* cell, std::size_t /*index*/, std::size_t face) {
        record[0] = cell[middle] / ones_[middle];
        take_traces(face, record[0], cell, record + 1);
        record += record_;
      });
    });
  }

  /// Writes the copies from the first slot that is not owned. If `levels` is given, each copy lacks
  /// the constant that is written there, and so a nearly constant u keeps the digits of its slopes.
  void finish(int pattern, T* copies, T* levels = nullptr) {
    if (!by_traces_) {
      patterns_[pattern].finish(copies, size_, owned_);
      return;
    }
    patterns_[pattern].finish_used([&](Entries entries, const std::byte* data) {
      const T* record = reinterpret_cast<const T*>(data);
      const T* last = nullptr;
      for_each_face(entries, copies, owned_, [&](T* cell, std::size_t index, std::size_t face) {
        const T level = levels != nullptr ? T{} : record[0];
        const T* duals = &duals_[face % 2 * 2 * n_];
        if (std::exchange(last, cell) != cell) {
          kernels_[face / 2].expand(n_, duals, ones_.data(), level, record + 1, cell);
        } else { // Its other faces have put some of the traces there.
          take_traces(face, level, cell, missing_.data());
#pragma omp simd
          for (int i = 0; i < record_ - 1; ++i) {
            missing_[i] = record[1 + i] - missing_[i];
          }
          std::copy_n(cell, size_, work_.begin());
          kernels_[face / 2].expand(n_, duals, work_.data(), T{1}, missing_.data(), cell);
        }
        if (levels != nullptr) {
          levels[index] = record[0];
        }
        record += record_;
      });
    });
  }

private:
  using Entries = std::span<const std::size_t>;

  /// visit(cell, its index in `cells`, face). The cells lie far apart, so they are fetched early.
  template <class U, class Visit>
  void for_each_face(Entries entries, U* cells, std::size_t first_slot, const Visit& visit) const {
    constexpr int line = 64 / sizeof(T);
    const int fetched = std::min(size_, 16 * line); // The hardware follows longer cells.
    const std::size_t ahead = 1 + 48 * line / fetched;
    for (std::size_t i = 0; i < entries.size() + ahead; ++i) {
      for (int j = 0; j < fetched && i < entries.size(); j += line) {
        __builtin_prefetch(cells + (split(entries[i]).first - first_slot) * size_ + j);
      }
      if (i >= ahead) {
        const auto [slot, face] = split(entries[i - ahead]);
        visit(cells + (slot - first_slot) * size_, slot - first_slot, face);
      }
    }
  }

  /// The slot and the face. A constant divisor is far cheaper.
  [[nodiscard]] std::pair<std::size_t, std::size_t> split(std::size_t entry) const {
    return faces_ == 6 ? std::pair(entry / 6, entry % 6) : std::pair(entry / 4, entry % 4);
  }

  void take_traces(std::size_t face, T level, const T* cell, T* out) const {
    kernels_[face / 2].take(n_, &traces_[face % 2 * 2 * n_], ones_.data(), level, cell, out);
  }

  int n_;
  int faces_;
  int size_; ///< Of a cell.
  int owned_;
  bool by_traces_;
  std::vector<Exchange> patterns_;
  std::vector<T> traces_;
  std::vector<T> duals_;
  std::vector<T> ones_;
  int record_; ///< The numbers for one face.
  std::vector<T> missing_;
  std::vector<T> work_;
  std::array<TraceKernels<T>, 3> kernels_;
};

} // namespace kronmg
