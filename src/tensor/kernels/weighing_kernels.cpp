#include "tensor/kernels/weighing_kernels.hpp"

#include "base/simd_vector.hpp"
#include "tensor/kernels/packed_factors.hpp"

namespace kronmg {
namespace {

template <class T, class V>
KRONMG_INLINE V react(const Weighing<T>& weighing, int q, V factor, V u) {
  const V product = factor * (u + weighing.ones[q] * weighing.constant);
  return weighing.reactions != nullptr ? weighing.reactions[q] * product : product;
}

template <int Dim, class T, class V>
void weigh(const Weighing<T> weighing, const V* __restrict factors, int stride, int points,
           V* __restrict u, V* __restrict gradient) {
  for (int q = 0; q < points; ++q, factors += stride) {
    auto slope = Vec<V, Dim>::load(gradient + q * Dim);
    if (weighing.diffusions != nullptr) {
      slope = slope.times(weighing.diffusions[q]);
    }
    multiply(factors, slope).store(gradient + q * Dim);
    u[q] = weighing.ones != nullptr ? react(weighing, q, factors[triangle_size(Dim)], u[q]) : V{};
  }
}

template <int Dim, bool Reacts, class V>
void weigh_packed(const Weighing<float> weighing, const V* __restrict packed, int points,
                  V* __restrict u, V* __restrict gradient) {
  constexpr int terms = triangle_size(Dim) + (Reacts ? 1 : 0);
  const PackedFactors factors(packed, terms);
  for (int q = 0; q < points; ++q, gradient += Dim) {
    V here[terms];
    KRONMG_UNROLL
    for (int term = 0; term < terms; ++term) {
      here[term] = factors.at(q, term);
    }
    const auto slope =
        Vec<V, Dim>::of([&](int a) KRONMG_INLINE_LAMBDA { return in_register(gradient[a]); });
    multiply(here, slope).store(gradient);
    u[q] = Reacts ? react(weighing, q, here[terms - 1], u[q]) : V{};
  }
}

} // namespace

template <class T>
void Weighing<T>::by_packed_factors(int dim, const V* packed, int points, V* u, V* gradient) const {
  const auto kernel = ones != nullptr
                          ? (dim == 2 ? weigh_packed<2, true, V> : weigh_packed<3, true, V>)
                          : (dim == 2 ? weigh_packed<2, false, V> : weigh_packed<3, false, V>);
  kernel(*this, packed, points, u, gradient);
}

template <class T>
void Weighing<T>::by_factors(int dim, const V* factors, int stride, int points, V* u,
                             V* gradient) const {
  dim == 2 ? weigh<2>(*this, factors, stride, points, u, gradient)
           : weigh<3>(*this, factors, stride, points, u, gradient);
}

/// With the tangents t_i and N_0 = t_1 x t_2 and so on,  (G g)_i = a N_i . p / det(J)  for
/// p = sum_j g_j N_j.  Both sums need only N_0 and two products with t_0, which a line along x
/// keeps.
template <class T>
void Weighing<T>::by_trilinear_map(const V* __restrict map, std::span<const T> points,
                                   V* __restrict u, V* __restrict gradient) const {
  using Vector = Vec<V, 3>;
  const Weighing weighing = *this;
  const auto of = [&](int monomial)
                      KRONMG_INLINE_LAMBDA { return Vector::load(map + 3 * (monomial - 1)); };
  int q = 0;
  for (const T z : points) {
    const Vector t1_start = of(2).plus(z, of(6));
    const Vector t1_rise = of(3).plus(z, of(7));
    for (const T y : points) {
      const Vector t0 = of(1).plus(z, of(5)).plus(y, t1_rise);
      const Vector t2_start = of(4).plus(y, of(6));
      const Vector t2_rise = of(5).plus(y, of(7));
      for (const T x : points) {
        V* g = gradient + 3 * q;
        const Vector t1 = t1_start.plus(x, t1_rise);
        const Vector t2 = t2_start.plus(x, t2_rise);
        const Vector normal = t1.cross(t2);
        const V determinant = t0.dot(normal);
        const V a = map[trilinear_size - 2];
        const V scale = (weighing.diffusions != nullptr ? weighing.diffusions[q] : a) / determinant;
        const Vector p = t0.cross(t1.times(g[2]).plus(-g[1], t2)).plus(g[0], normal);
        const Vector turned = t0.cross(p);
        Vector{{normal.dot(p), t2.dot(turned), -t1.dot(turned)}}.times(scale).store(g);
        u[q] = weighing.ones != nullptr
                   ? react(weighing, q, map[trilinear_size - 1] * determinant, u[q])
                   : V{};
        ++q;
      }
    }
  }
}

template void Weighing<float>::by_factors(int, const V*, int, int, V*, V*) const;
template void Weighing<double>::by_factors(int, const V*, int, int, V*, V*) const;
template void Weighing<float>::by_packed_factors(int, const V*, int, V*, V*) const;
template void Weighing<double>::by_trilinear_map(const V*, std::span<const double>, V*, V*) const;

} // namespace kronmg
