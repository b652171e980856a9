// LiftedMatrix's construction. lifted_kernels.cpp applies it.

#include "multigrid/lifted/lifted_matrix.hpp"

#include "dg/geometry/record_lanes.hpp"
#include "dg/vectors.hpp"

namespace kronmg {

std::optional<Buffer<double>> find_lifting_shares(const Space& space) {
  constexpr double largest_part = 0.4; // The least penalty has over half.
  const int faces = 2 * space.dim();
  const int squares = power(space.basis().n, 2); // The sum of those of the basis at an end.
  Buffer<double> found(static_cast<std::size_t>(space.cells()) * faces);
  Sums<1> unfit(space.context());
  space.context().parallel_for(found.size(), [&](std::size_t i, int thread) {
    const auto cell = static_cast<int>(i / faces);
    const auto face = static_cast<int>(i % faces);
    const Link<int>& link = space.mesh().links(cell)[face];
    const FaceFactors<> factors = space.mean_factors(cell, face);
    const CellSummary::Face& own = space.summary(cell).faces[face];
    double lifted = factors.own * factors.own * own.stiffness;
    if (!link.is_boundary()) {
      lifted += factors.other * factors.other *
                space.summary(link.cell).faces[link.frame.face(face ^ 1)].stiffness;
    }
    found[i] = factors.own;
    unfit[thread][0] += squares * lifted <= largest_part * factors.penalty * own.area ? 0 : 1;
  });
  return unfit.total()[0] == 0 ? std::optional(std::move(found)) : std::nullopt;
}

template <class T>
LiftedMatrix<T>::LiftedMatrix(const CellFactors<T>& factors, const Buffer<double>& shares)
    : factors_(factors), space_(factors.space()), size_(factors.cell_size()), boxes_(space_),
      order_(space_.mesh(), native_lanes<T>),
      kernels_(LiftingKernels<T>::for_cells(space_.dim(), space_.basis().n)),
      tables_(space_.basis()), faces_(factors.batches() * (constants_ + boxes_.size())),
      last_rows_(size_), work_(space_.context(), space_.dim() * size_ + 2 * boxes_.size()) {
  const int faces = 2 * space_.dim();
  space_.context().parallel_for(factors.batches(), [&](std::size_t batch, int thread) {
    for (int lane = 0; lane < native_lanes<T>; ++lane) {
      for (int face = 0; face < faces; ++face) {
        faces_of(batch)[face][lane] =
            static_cast<T>(shares[std::size_t(factors.cell_of(batch, lane)) * faces + face]);
      }
    }
    write_couplings(batch, thread);
  });
  write_penalties();
}

template <class T>
void LiftedMatrix<T>::write_couplings(std::size_t batch, int thread) {
  const int dim = space_.dim();
  const int n = space_.basis().n;
  const V* all = factors_.batch(batch, thread);
  const auto metric = [&](int point, int a, int b) {
    return all[point * factors_.terms() + triangle_index(a, b)];
  };
  const V* shares = faces_of(batch);
  const auto outward = [&](int face) { return face % 2 == 0 ? -shares[face] : shares[face]; };
  V* couplings = faces_of(batch) + 2 * dim;
  const T overlap = n % 2 == 0 ? -n : n; // The basis at 0, dotted with that at 1.
  for (int a = 0; a < dim; ++a) {
    V least = metric(0, a, a); // More could outweigh a penalty.
    for (int point = 1; point < size_; ++point) {
      least = metric(point, a, a) < least ? metric(point, a, a) : least;
    }
    couplings[a] = overlap * least * outward(2 * a) * outward(2 * a + 1);
    for (int b = a + 1; b < dim; ++b) {
      V* edge = couplings + edge_couplings(dim, n, a + b - 1);
      for (int i = 0; i < 4 * (dim == 3 ? n : 1); ++i) {
        const int point =
            (n - 1) * (i % 2 * power(n, a) + i / 2 % 2 * power(n, b)) + i / 4 * power(n, 3 - a - b);
        edge[i] = metric(point, a, b) * outward(2 * a + i % 2) * outward(2 * b + i / 2 % 2);
      }
    }
  }
}

/// Less the squares of both sides' liftings, which the cells supply.
template <class T>
void LiftedMatrix<T>::write_penalties() {
  constexpr double least_part = 0.25;
  const int n = space_.basis().n;
  const int count = space_.factors().template cells<double>(space_).layout().face_terms();
  const auto magnitude = [](Simd<double> value) { return value < 0 ? -value : value; };
  for_each_record_batch<T>(space_, true, [&](std::size_t batch, auto& records, const auto& put) {
    for (int face = 0; face < 2 * space_.dim(); ++face) {
      Simd<double> share{};
      for (int lane = 0; lane < native_lanes<double>; ++lane) {
        share[lane] = faces_of(batch)[face][put.first_lane + lane];
      }
      const Terms<double> terms = records.on_face(face);
      for (int p = 0; p < size_ / n; ++p) {
        const Simd<double>* here = terms.data + p * terms.stride;
        const Simd<double> lifted =
            share * magnitude(here[0]) + (1 - share) * magnitude(here[count / 2]);
        const Simd<double> left = here[count - 1] - n * n * lifted;
        const Simd<double> least = least_part * here[count - 1];
        put(left > least ? left : least, faces_of(batch)[constants_ + face * boxes_.room() + p]);
      }
    }
  });
}

template <class T>
VectorShape LiftedMatrix<T>::shape() const {
  return shape_of(space_);
}

template <class T>
void LiftedMatrix<T>::fill_random(T* x) const {
  kronmg::fill_random(space_, x);
}

template <class T>
double LiftedMatrix<T>::remove_null_space(T* r, double rider) const {
  return kronmg::remove_null_space(space_, r, rider);
}

template class LiftedMatrix<float>;
template class LiftedMatrix<double>;

} // namespace kronmg
