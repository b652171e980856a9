#include "smoothers/stacks/cell_factors.hpp"

#include "dg/geometry/record_lanes.hpp"
#include "tensor/kernels/packed_factors.hpp"
#include "tensor/kernels/resize_kernels.hpp"
#include "tensor/kernels/weighing_kernels.hpp"

namespace kronmg {
namespace {

int count_terms(const Equation& equation) {
  return triangle_size(equation.dim()) + (equation.has_reaction() ? 1 : 0);
}

/// Each rule's weights split [0, 1] into intervals. Entry (i, j) is the share of coarse interval
/// i that lies in fine interval j.
template <class T>
std::vector<T> overlaps(const std::vector<double>& fine, const std::vector<double>& coarse) {
  std::vector<T> shares;
  double low = 0;
  for (const double width : coarse) {
    double start = 0;
    for (const double part : fine) {
      const double common = std::min(low + width, start + part) - std::max(low, start);
      shares.push_back(static_cast<T>(std::max(common, 0.0) / width));
      start += part;
    }
    low += width;
  }
  return shares;
}

} // namespace

template <class T>
CellFactors<T>::Layout::Layout(const Equation& equation, int degree, Shape shape_of_cells)
    : shape(shape_of_cells),
      size(shape == Shape::trilinear ? trilinear_size : count_terms(equation)) {
  const std::size_t points = power(degree + 1, equation.dim());
  if (shape == Shape::any) {
    size = packs ? PackedFactors::size(count_terms(equation), static_cast<int>(points))
                 : size * points;
    return;
  }
  const Variation varies(equation);
  diffusions = varies.diffusion ? std::exchange(size, size + points) : 0;
  reactions = varies.reaction ? std::exchange(size, size + points) : 0;
}

template <class T>
auto CellFactors<T>::shape_for(const Equation& equation, bool affine) -> Shape {
  if (affine && !Variation(equation).tensor) {
    return Shape::affine;
  }
  const bool trilinear = !packs && equation.dim() == 3 && equation.map_degree() == 1;
  return trilinear && !equation.has_tensor() ? Shape::trilinear : Shape::any;
}

template <class T>
double CellFactors<T>::bytes_per_cell(const Equation& equation, int degree, bool averaged) {
  const Layout own(equation, degree, shape_for(equation, equation.coarse().is_cartesian()));
  const bool uniform = own.size == std::size_t(count_terms(equation));
  return sizeof(T) * (averaged && !uniform ? Layout(equation, degree, Shape::any) : own).size;
}

template <class T>
CellFactors<T>::CellFactors(const Space& space, int degree, Shape shape)
    : space_(space), basis_(degree), cell_size_(power(basis_.n, space.dim())),
      terms_(count_terms(space.equation())), layout_(space.equation(), degree, shape),
      points_(basis_.gauss.points.begin(), basis_.gauss.points.end()),
      stored_(batches() * layout_.size),
      work_(space.context(), cell_size_ * (terms_ + space.dim() + 1)) {
  const std::vector<double> ones = basis_.ones(space.dim());
  ones_.assign(ones.begin(), ones.end());
}

template <class T>
CellFactors<T>::CellFactors(const Space& space)
    : CellFactors(space, space.degree(),
                  shape_for(space.equation(), sizeof(T) < sizeof(double)
                                                  ? space.factors().shapes.is_nearly_affine()
                                                  : space.factors().shapes.is_affine())) {
  if (layout_.shape == Shape::any) {
    write_points();
    return;
  }
  space.context().parallel_for(batches(), [&](std::size_t index, int /*thread*/) {
    for (int lane = 0; lane < native_lanes<T>; ++lane) {
      write_cell(cell_of(index, lane), &stored_[index * layout_.size], lane);
    }
  });
}

template <class T>
CellFactors<T>::CellFactors(const CellFactors& finer, int degree)
    : CellFactors(finer.space_, degree, finer.is_uniform() ? Shape::affine : Shape::any) {
  if (finer.is_uniform()) {
    std::copy_n(finer.stored_.data(), stored_.size(), stored_.data());
    return;
  }
  const std::vector<T> shares = overlaps<T>(finer.basis_.gauss.weights, basis_.gauss.weights);
  PerThread<V> scratch(space_.context(), 2 * finer.cell_size());
  space_.context().parallel_for(batches(), [&](std::size_t index, int thread) {
    const V* source = finer.batch(index, thread);
    const int fine_size = finer.cell_size();
    const int terms = terms_;
    for (int term = 0; term < terms; ++term) {
      V* samples = scratch[thread];
      for (int q = 0; q < fine_size; ++q) {
        samples[q] = source[q * terms + term];
      }
      const V* means = resize_batch<T>(space_.dim(), finer.basis_.n, basis_.n, shares.data(),
                                       samples, samples + fine_size);
      for (int q = 0; q < cell_size_; ++q) {
        work_[thread][q * terms + term] = means[q];
      }
    }
    keep(index, work_[thread]);
  });
}

template <class T>
void CellFactors<T>::write_cell(int cell, V* target, int lane) const {
  const auto write = [&](std::size_t start, const double* numbers, int count, double factor) {
    for (int i = 0; i < count; ++i) {
      target[start + i][lane] = static_cast<T>(factor * numbers[i]);
    }
  };
  const CellSummary& summary = space_.summary(cell);
  const std::array<double, 2> constants = {layout_.diffusions != 0 ? 1 : summary.diffusion,
                                           layout_.reactions != 0 ? 1 : summary.reaction};
  if (layout_.shape == Shape::affine) {
    const int triangle = triangle_size(space_.dim());
    write(0, summary.metric.data(), triangle, constants[0]);
    write(triangle, &summary.volume, terms_ - triangle, constants[1]);
  } else {
    static const std::vector<double> corners = {0, 1};
    std::array<double, 24> map{};
    std::copy_n(space_.factors().shapes.nodes(cell), map.size(), map.begin());
    to_hierarchical(corners, 3, 3, map.data());
    write(0, &map[3], trilinear_size - 2, 1);
    write(trilinear_size - 2, constants.data(), 2, 1);
  }
  const CoefficientSamples& samples = space_.factors().samples;
  const auto slot = static_cast<std::size_t>(cell);
  if (layout_.diffusions != 0) {
    write(layout_.diffusions, &samples.scales[slot * samples.scales_per_cell], cell_size_, 1);
  }
  if (layout_.reactions != 0) {
    write(layout_.reactions, &samples.reactions[slot * cell_size_], cell_size_, 1);
  }
}

template <class T>
void CellFactors<T>::write_points() {
  const int points = cell_size_ / basis_.n;
  for_each_record_batch<T>(space_, false, [&](std::size_t index, auto& factors, const auto& put) {
    V* target = work_[put.thread];
    for (int layer = 0; layer < basis_.n; ++layer) {
      const Terms<double> terms = factors.in_layer(layer);
      for (int p = 0; p < points; ++p) {
        for (int t = 0, count = terms_; t < count; ++t) {
          put(terms.data[p * terms.stride + t], *target++);
        }
      }
    }
    if (put.is_last()) {
      keep(index, work_[put.thread]);
    }
  });
}

template <class T>
void CellFactors<T>::keep(std::size_t index, const V* factors) {
  if constexpr (packs) {
    PackedFactors::pack(space_.dim(), terms_, cell_size_, factors, &stored_[index * layout_.size]);
  } else {
    std::copy_n(factors, layout_.size, &stored_[index * layout_.size]);
  }
}

template <class T>
void CellFactors<T>::weigh(std::size_t index, V constant, V* u, V* gradient) const {
  const V* start = stored(index).data();
  const Weighing<T> weighing = {
      .diffusions = layout_.diffusions != 0 ? start + layout_.diffusions : nullptr,
      .reactions = layout_.reactions != 0 ? start + layout_.reactions : nullptr,
      .ones = has_reaction() ? ones_.data() : nullptr,
      .constant = constant};
  if (layout_.shape == Shape::affine) {
    weighing.by_factors(space_.dim(), start, 0, cell_size_, u, gradient);
  } else if constexpr (packs) {
    weighing.by_packed_factors(space_.dim(), start, cell_size_, u, gradient);
  } else if (layout_.shape == Shape::trilinear) {
    weighing.by_trilinear_map(start, points_, u, gradient);
  } else {
    weighing.by_factors(space_.dim(), start, terms_, cell_size_, u, gradient);
  }
}

template <class T>
int CellFactors<T>::flops() const {
  const int dim = space_.dim();
  return (layout_.shape == Shape::trilinear ? trilinear_flops : dim * (2 * dim - 1)) +
         (packs && layout_.shape == Shape::any ? 2 * terms_ : 0) +
         (layout_.diffusions != 0 ? dim : 0) + (has_reaction() ? 3 : 0);
}

/// Column j of G is its product with a unit vector.
template <class T>
auto CellFactors<T>::batch(std::size_t index, int thread) const -> const V* {
  const int dim = space_.dim();
  const int size = cell_size_;
  const int terms = terms_;
  V* all = work_[thread];
  if (layout_.shape == Shape::any) {
    if constexpr (packs) {
      PackedFactors(stored(index).data(), terms).unpack(size, all);
      return all;
    }
    return stored(index).data();
  }
  if (is_uniform()) {
    for (int q = 0; q < size; ++q) {
      std::copy_n(stored(index).data(), terms, all + q * terms);
    }
    return all;
  }
  V* u = all + size * terms;
  V* gradient = u + size;
  for (int j = 0; j < dim; ++j) {
    std::fill_n(gradient, size * dim, V{});
    for (int q = 0; q < size; ++q) {
      u[q] = gradient[q * dim + j] = V{} + 1;
    }
    weigh(index, V{}, u, gradient);
    for (int q = 0; q < size; ++q) {
      for (int i = j; i < dim; ++i) {
        all[q * terms + triangle_index(i, j)] = gradient[q * dim + i];
      }
    }
  }
  for (int q = 0; q < size && has_reaction(); ++q) {
    all[(q + 1) * terms - 1] = u[q];
  }
  return all;
}

template class CellFactors<float>;
template class CellFactors<double>;

} // namespace kronmg
