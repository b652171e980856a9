#pragma once

#include "dg/space.hpp"
#include "tensor/kernels/trace_kernels.hpp"

#include <cstring>

namespace kronmg {

/// From degree 3, ghosts travel as their traces on each face that is read; below it, whole.
constexpr bool sends_traces(int degree) { return degree >= 3; }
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
        record_(trace_size(space.dim(), space.degree())), known_(record_.size()), work_(size_),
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
    const int middle = (size_ - 1) / (n_ - 1) * (n_ / 2);
    patterns_[pattern].start_filled(bytes(), [&](std::size_t entry, std::byte* data) {
      const T* cell = x + split(entry).first * size_;
      record_[0] = cell[middle] / ones_[middle];
      take_traces(split(entry).second, record_[0], cell, &record_[1]);
      std::memcpy(data, record_.data(), bytes());
    });
  }

  /// Writes the copies from the first slot that is not owned. If `levels` is given, each copy lacks
  /// the constant that is written there, and so a nearly constant u keeps the digits of its slopes.
  void finish(int pattern, T* copies, T* levels = nullptr) {
    if (!by_traces_) {
      patterns_[pattern].finish(copies, size_, owned_);
      return;
    }
    const T* last = nullptr;
    patterns_[pattern].finish_used(bytes(), [&](std::size_t entry, const std::byte* data) {
      std::memcpy(record_.data(), data, bytes());
      const std::size_t copy = split(entry).first - owned_;
      const std::size_t face = split(entry).second;
      T* cell = copies + copy * size_;
      const T level = levels != nullptr ? T{} : record_[0];
      const bool is_new = std::exchange(last, cell) != cell;
      if (!is_new) { // Its other faces have put some of the traces there.
        take_traces(face, level, cell, &known_[1]);
        std::transform(record_.begin(), record_.end(), known_.begin(), record_.begin(),
                       std::minus());
        std::copy_n(cell, size_, work_.begin());
      }
      kernels_[face / 2].expand(n_, &duals_[face % 2 * 2 * n_],
                                is_new ? ones_.data() : work_.data(), is_new ? level : T{1},
                                &record_[1], cell);
      if (levels != nullptr) {
        levels[copy] = record_[0];
      }
    });
  }

private:
  [[nodiscard]] std::size_t bytes() const { return record_.size() * sizeof(T); }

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
  std::vector<T> record_;
  std::vector<T> known_;
  std::vector<T> work_;
  std::array<TraceKernels<T>, 3> kernels_;
};

} // namespace kronmg
