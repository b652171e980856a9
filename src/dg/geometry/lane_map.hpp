#pragma once

// The polynomial mappings x(xi) of the cells in the SIMD lanes, evaluated by sum factorisation.
//
// In each direction a mapping of degree m has m + 1 hierarchical coefficients: of 1, of the
// Lagrange polynomials of the inner Gauss-Lobatto points, and of xi. So no tangent is a difference
// of positions, and those of a thin cell keep their digits in single precision.

#include "base/simd_vector.hpp"
#include "tensor/basis.hpp"
#include "tensor/dispatch.hpp"

#include <array>
#include <vector>

namespace kronmg {

/// No face of a mapping has more coefficients: degree 31 in 2D, or 10 in 3D.
constexpr int max_face_nodes = 121;

/// Turns values at the tensor grid of the Gauss-Lobatto points `nodes` in `directions` directions
/// into hierarchical coefficients. Each value has `components` consecutive numbers.
template <class Number>
void to_hierarchical(const std::vector<double>& nodes, int directions, int components,
                     Number* values) {
  const int m = static_cast<int>(nodes.size()) - 1;
  const int size = components * power(m + 1, directions);
  for (int stride = components; stride < size; stride *= m + 1) {
    for (int first = 0; first < size; first += (m + 1) * stride) {
      for (Number* line = values + first; line < values + first + stride; ++line) {
        const Number rise = line[m * stride] -= line[0];
        for (int j = 1; j < m; ++j) {
          line[j * stride] = (line[j * stride] - line[0]) - nodes[j] * rise;
        }
      }
    }
  }
}

/// The hierarchical basis at n points and then at 0 and 1: shape (n + 2, degree + 1).
template <class T>
struct MapTables {
  MapTables(int map_degree, std::vector<double> points)
      : degree(map_degree), n(static_cast<int>(points.size())) {
    points.insert(points.end(), {0.0, 1.0});
    const std::vector<double> nodes = gauss_lobatto_points(degree + 1);
    const Matrix lagrange = lagrange_values(nodes, points);
    const Matrix derivatives = lagrange_slopes(nodes, points);
    for (int q = 0; q < n + 2; ++q) {
      for (int j = 0; j <= degree; ++j) {
        values.push_back(static_cast<T>(j == degree ? points[q] : lagrange(q, j)));
        slopes.push_back(static_cast<T>(derivatives(q, j)));
      }
    }
  }

  int degree;
  int n;
  std::vector<T> values; ///< Column 0, of the constant, is not read.
  std::vector<T> slopes; ///< Nor are the first and the last column.
};

/// Operations of a LaneMap.
struct MapFlops {
  int dim;
  int degree;
  int n;

  [[nodiscard]] constexpr int cut() const {
    return power(degree + 1, dim - 1) * (value() + slope());
  }
  [[nodiscard]] constexpr int for_each_point(int fields) const {
    return dim == 2 ? n * (slope() + fields * value())
                    : n * (degree * value() + (degree + 1) * (slope() + fields * value()) +
                           n * (slope() + (1 + fields) * value()));
  }
  [[nodiscard]] constexpr int value() const { return 2 * degree * dim; }
  [[nodiscard]] constexpr int slope() const { return 2 * (degree - 1) * dim; }
};

/// Degree 0 stands for the degree of the tables. Arrays of coefficients have the component
/// fastest, and then x.
template <class T, int Dim, int Degree>
class LaneMap {
public:
  using V = Simd<T>;
  using Vector = Vec<V, Dim>;
  using Tangents = std::array<Vector, Dim - 1>;

  /// A surface xi_axis = const, with the other coordinates in ascending order.
  struct Surface {
    static constexpr int capacity =
        Dim * (Degree > 0 ? power(Degree + 1, Dim - 1) : max_face_nodes);
    V position[capacity];
    V across[capacity]; ///< dx/dxi_axis
  };

  explicit LaneMap(const MapTables<T>& tables)
      : degree_(tables.degree), n_(tables.n), values_(tables.values.data()),
        slopes_(tables.slopes.data()) {}

  /// The surface of a cell's mapping through point `row` of the tables.
  KRONMG_INLINE void cut(const V* map, int axis, int row, Surface& surface) const {
    const int side = degree() + 1;
    const int strides[3] = {Dim, Dim * side, Dim * side * side};
    const int first = strides[axis == 0 ? 1 : 0];
    const int second = strides[axis == 2 ? 1 : 2];
    for (int j = 0, next = 0; j < (Dim == 3 ? side : 1); ++j) {
      for (int i = 0; i < side; ++i, next += Dim) {
        const V* line = map + i * first + j * second;
        value(line, strides[axis], row).store(surface.position + next);
        slope(line, strides[axis], row).store(surface.across + next);
      }
    }
  }
  KRONMG_INLINE void cut_face(const V* map, int face, Surface& surface) const {
    cut(map, face / 2, n_ + face % 2, surface);
  }

  /// visit(p, tangents, values) at each point of the surface with the coefficients `position`,
  /// with the values there of other polynomials on it.
  template <std::size_t Count, class Visit>
  KRONMG_INLINE void for_each_point(const V* position, const std::array<const V*, Count>& fields,
                                    const Visit& visit) const {
    if constexpr (Dim == 2) {
      for (int x = 0; x < n_; ++x) {
        visit(x, Tangents{slope(position, Dim, x)}, values(fields, x));
      }
    } else {
      const int stride = Dim * (degree() + 1);
      constexpr int capacity = Dim * (Degree > 0 ? Degree + 1 : max_degree + 1);
      V line[capacity];
      V along_y[capacity];
      V on_line[Count][capacity];
      std::array<const V*, Count> field_lines{};
      for (std::size_t f = 0; f < Count; ++f) {
        field_lines[f] = on_line[f];
      }
      for (int y = 0; y < n_; ++y) {
        const auto restrict_to_line = [&](int i) KRONMG_INLINE_LAMBDA {
          slope(position + i, stride, y).store(along_y + i);
          KRONMG_UNROLL
          for (std::size_t f = 0; f < Count; ++f) {
            value(fields[f] + i, stride, y).store(on_line[f] + i);
          }
        };
        restrict_to_line(0);
        for (int i = Dim; i < stride; i += Dim) {
          restrict_to_line(i);
          value(position + i, stride, y).store(line + i);
        }
        for (int x = 0; x < n_; ++x) {
          visit(y * n_ + x, Tangents{slope(line, Dim, x), value(along_y, Dim, x)},
                values(field_lines, x));
        }
      }
    }
  }

private:
  [[nodiscard]] KRONMG_INLINE int degree() const { return Degree > 0 ? Degree : degree_; }

  [[nodiscard]] KRONMG_INLINE Vector value(const V* line, int stride, int row) const {
    Vector sum = Vector::load(line);
    for (int j = 1; j <= degree(); ++j) {
      sum = sum.plus(values_[row * (degree() + 1) + j], Vector::load(line + j * stride));
    }
    return sum;
  }

  [[nodiscard]] KRONMG_INLINE Vector slope(const V* line, int stride, int row) const {
    Vector sum = Vector::load(line + degree() * stride);
    for (int j = 1; j < degree(); ++j) {
      sum = sum.plus(slopes_[row * (degree() + 1) + j], Vector::load(line + j * stride));
    }
    return sum;
  }

  template <std::size_t Count>
  [[nodiscard]] KRONMG_INLINE std::array<Vector, Count>
  values(const std::array<const V*, Count>& lines, int row) const {
    std::array<Vector, Count> result;
    KRONMG_UNROLL
    for (std::size_t f = 0; f < Count; ++f) {
      result[f] = value(lines[f], Dim, row);
    }
    return result;
  }

  int degree_;
  int n_;
  const T* __restrict values_;
  const T* __restrict slopes_;
};

/// Returns pick.template operator()<Degree>() with the Degree of the LaneMap to use.
template <class Pick>
auto dispatch_map_degree(int degree, const Pick& pick) {
  return dispatch_size<2, 1>(degree, pick);
}

} // namespace kronmg
