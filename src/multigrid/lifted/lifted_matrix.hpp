#pragma once

#include "la/linear_operator.hpp"
#include "multigrid/lifted/face_boxes.hpp"
#include "multigrid/lifted/stage_order.hpp"
#include "smoothers/stacks/cell_factors.hpp"
#include "tensor/kernels/lifting_kernels.hpp"

#include <optional>

namespace kronmg {

/// Each side's share in the mean flux, for each face of each owned cell, if the penalty outweighs
/// the liftings everywhere. Only then is LiftedMatrix close to the space's operator. Collective.
std::optional<Buffer<double>> find_lifting_shares(const Space& space);

/// A stand-in for a space's operator, for smoothing. With L[u] the lifted jumps (Bassi and Rebay),
/// SIPG is nearly  G (grad u - L[u]) . (grad v - L[v]) - G L[u] . L[v] + c u v  in the cells, plus
/// the penalty. Here the second term takes G from the faces and edges where the liftings meet, and
/// so needs only the jumps. No flux needs a metric on a face, or a derivative along it. It is the
/// operator on affine cells, and on continuous functions.
template <class T>
class LiftedMatrix final : public LinearOperator<T> {
public:
  /// Collective.
  LiftedMatrix(const CellFactors<T>& factors, const Buffer<double>& shares);

  static double bytes_per_cell(int dim, int n) {
    return 2.0 * dim * (sizeof(T) * (2 * face_room<T>(dim, n) + 1) + 2 * sizeof(int)) +
           sizeof(T) * count_couplings(dim, n);
  }

  [[nodiscard]] VectorShape shape() const override;
  /// y is neither x nor b.
  void apply(T* x, const T* b, T* y) override;
  void fill_random(T* x) const override;
  double remove_null_space(T* r, double rider) const override;

private:
  using V = Simd<T>;
  struct Vectors;

  void write_couplings(std::size_t batch, int thread);
  void write_penalties();
  void run(std::span<const StageOrder::Task> tasks, const Vectors& vectors, int thread);
  void prefetch(StageOrder::Task task, const Vectors& vectors, Lookahead& ahead);
  void send_traces(int batch, const Vectors& vectors, Lookahead& ahead, int thread);
  void compute_fluxes(int batch, const Vectors& vectors, Lookahead& ahead, int thread);
  void finish_rows(int batch, const Vectors& vectors, Lookahead& ahead, int thread);
  /// Where a batch's u and then its unfinished rows wait, in lanes: in its own part of y, if that
  /// has room.
  V* rows_of(int batch, T* y);
  /// The shares, the couplings and then the penalties that LiftingKernels take.
  V* faces_of(std::size_t batch) { return &faces_[batch * (constants_ + boxes_.size())]; }

  const CellFactors<T>& factors_;
  const Space& space_;
  int size_; ///< Of a cell.
  int constants_ = 2 * space_.dim() + count_couplings(space_.dim(), space_.basis().n);
  int planes_ = space_.dim() == 3 ? space_.basis().n : 1;
  FaceBoxes<T> boxes_;
  StageOrder order_;
  LiftingKernels<T> kernels_;
  LiftingTables<T> tables_;
  Buffer<V> faces_;
  Buffer<V> last_rows_;
  PerThread<V> work_;
};

} // namespace kronmg
