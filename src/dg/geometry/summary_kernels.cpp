// The summaries of cells, with one cell in each SIMD lane.

#include "dg/geometry/cell_summary.hpp"
#include "dg/geometry/lane_coefficients.hpp"
#include "dg/geometry/lane_metrics.hpp"

#include <algorithm>
#include <cmath>

namespace kronmg {
namespace {

using V = Simd<double>;
constexpr int lanes = native_lanes<double>;

V larger(V a, V b) { return a > b ? a : b; }
V root(V a) { return square_root<double>(a); }

template <int Dim>
class LaneSummariser {
public:
  LaneSummariser(const Space& space, const CellShapes& shapes, CoefficientSamples* samples)
      : space_(space), shapes_(shapes), n_(space.basis().n), face_size_(power(n_, Dim - 1)),
        map_nodes_(gauss_lobatto_points(space.equation().map_degree() + 1)), map_(shapes.size()),
        coefficients_(space, shapes, *samples),
        metrics_(space.equation().map_degree(),
                 gauss_rule(shapes.is_nearly_affine() && !samples->varies.tensor ? 1 : n_)),
        rule_(metrics_.points() == 1 && !coefficients_.scalar_varies() ? 1 : n_),
        step_(metrics_.points() == 1 ? 0 : 1),
        weights_(tensor_weights(gauss_rule(rule_).weights, Dim)),
        face_weights_(tensor_weights(gauss_rule(rule_).weights, Dim - 1)),
        reciprocals_(weights_.size()) {
    for (int side = 0; side < 2; ++side) {
      end_squares_[side].resize(rule_);
      for (int j = 0; j < n_; ++j) {
        end_squares_[side][j % rule_] += std::pow(space.basis().end_value(side, j), 2);
      }
    }
  }

  void summarise(int first, std::span<CellSummary> summaries) {
    const auto count = static_cast<int>(summaries.size());
    LanePointers<const double> nodes{};
    for (int lane = 0; lane < lanes; ++lane) {
      nodes[lane] = shapes_.nodes(first + std::min(lane, count - 1));
    }
    gather_lanes<double>(nodes, 0, shapes_.size(), map_.data());
    const auto corners = read_corners();
    to_hierarchical(map_nodes_, Dim, Dim, map_.data());
    coefficients_.load(first, count, map_.data());
    const auto sound = metrics_.load(map_.data(), coefficients_);
    for (int lane = 0; lane < count; ++lane) {
      if (sound[lane] == 0) {
        check_cell(space_.equation(), space_.mesh().grid(), space_.basis(),
                   space_.equation().is_separable() ? 0 : space_.mesh().id(first + lane));
      }
      summaries[lane] = {.reaction = coefficients_.mean_reaction[lane]};
    }
    measure_edges(corners, summaries);
    summarise_volume(summaries);
    const V overlap = overlap_of_normals();
    for (int face = 0; face < 2 * Dim; ++face) {
      summarise_face(face, overlap, summaries);
    }
  }

private:
  using Vector = Vec<V, Dim>;
  using Corners = std::array<Vector, 1 << Dim>;
  static constexpr int triangle = triangle_size(Dim);

  [[nodiscard]] Corners read_corners() const {
    const int side = static_cast<int>(map_nodes_.size());
    Corners corners{};
    for (int c = 0; c < 1 << Dim; ++c) {
      corners[c] = Vector::load(
          &map_[Dim * (side - 1) * ((c & 1) + side * ((c >> 1 & 1) + side * (c >> 2)))]);
    }
    return corners;
  }

  void measure_edges(const Corners& corners, std::span<CellSummary> summaries) const {
    const V* tensor = coefficients_.tensor(0);
    for (int a = 0; a < Dim; ++a) {
      V sum{};
      for (int i = 0; i < 1 << (Dim - 1); ++i) {
        const Vector edge =
            corners[face_corner(2 * a + 1, i)].plus(-1.0, corners[face_corner(2 * a, i)]);
        const V square = edge.dot(edge);
        sum += tensor != nullptr ? square / root(edge.dot(multiply(tensor, edge))) : root(square);
      }
      for (std::size_t lane = 0; lane < summaries.size(); ++lane) {
        summaries[lane].edge_length[a] = sum[lane] / (1 << (Dim - 1));
      }
    }
  }

  void summarise_volume(std::span<CellSummary> summaries) {
    V diffusion{};
    for (int q = 0; q < std::ssize(weights_); ++q) {
      diffusion += weights_[q] * coefficients_.scalar(q);
    }
    diffusion = coefficients_.scalar_varies() ? diffusion : coefficients_.scalar(0);
    const std::array<V, triangle>& mean = metrics_.mean_metric;
    std::array<V, triangle> scales{}; // of the squares of the metric's entries
    std::array<V, Dim> diagonal_scales{};
    for (int i = 0; i < Dim; ++i) {
      diagonal_scales[i] = 1 / mean[triangle_index(i, i)];
      for (int j = 0; j <= i; ++j) {
        scales[triangle_index(i, j)] = (i == j ? 1 : 2) * diagonal_scales[i] * diagonal_scales[j];
      }
    }
    // The largest eigenvalue of the metric against its mean diagonal. The bound from the trace and
    // the Frobenius norm (Wolkowicz and Styan) is exact in 2D, and close in 3D.
    V stiffest{};
    V eigenvalue{};
    for (int q = 0; q < std::ssize(weights_); ++q) {
      if (q == 0 || step_ != 0) {
        const V* metric = metrics_.in_cell(q).metric;
        V trace{};
        V squares{};
        for (int i = 0; i < Dim; ++i) {
          trace += diagonal_scales[i] * metric[triangle_index(i, i)];
        }
        for (int t = 0; t < triangle; ++t) {
          squares += scales[t] * metric[t] * metric[t];
        }
        eigenvalue = trace + root(larger(Dim * squares - trace * trace, V{}) * (Dim - 1));
      }
      stiffest = larger(stiffest, coefficients_.scalar(q) * eigenvalue);
      reciprocals_[q] =
          q == 0 || coefficients_.scalar_varies() ? 1 / coefficients_.scalar(q) : reciprocals_[0];
    }
    for (std::size_t lane = 0; lane < summaries.size(); ++lane) {
      CellSummary& summary = summaries[lane];
      summary.volume = metrics_.volume[lane];
      summary.diffusion = diffusion[lane];
      summary.stiffest = stiffest[lane] / (Dim * diffusion[lane]);
      for (int t = 0; t < triangle; ++t) {
        summary.metric[t] = mean[t][lane];
      }
      for (int a = 0; a < Dim; ++a) {
        summary.width[a] = std::sqrt(summary.volume / summary.metric[triangle_index(a, a)]);
      }
    }
  }

  /// How many times the fluxes through the dim directions can together exceed the energy, in
  /// square: 1 for right angles, and at most dim. Gershgorin's bound on the normals' cosines.
  [[nodiscard]] V overlap_of_normals() const {
    V largest{};
    for (int q = 0; q < power(metrics_.points(), Dim); ++q) {
      const V* metric = metrics_.in_cell(q).metric;
      std::array<V, Dim> sums{};
      for (int i = 1; i < Dim; ++i) {
        for (int j = 0; j < i; ++j) {
          const V entry = metric[triangle_index(i, j)];
          const V cosine = larger(entry, -entry) /
                           root(metric[triangle_index(i, i)] * metric[triangle_index(j, j)]);
          sums[i] += cosine;
          sums[j] += cosine;
        }
      }
      for (const V& sum : sums) {
        largest = larger(largest, sum);
      }
    }
    return 1 + largest;
  }

  /// The discrete trace inequality, by Cauchy-Schwarz along the line of Gauss points behind face
  /// point p:  (flux at p)^2 <= T (energy on the line).  Returns T over the square of the scalar.
  [[nodiscard]] V trace_constant(int face, int p) const {
    const V* row = metrics_.on_face(face, p * step_).row;
    std::array<V, triangle> products{};
    for (int i = 0; i < Dim; ++i) {
      for (int j = 0; j <= i; ++j) {
        products[triangle_index(i, j)] = (i == j ? 1 : 2) * row[i] * row[j];
      }
    }
    const int stride = power(rule_, face / 2);
    V sum{};
    V energy{};
    for (int j = 0, q = p / stride * rule_ * stride + p % stride; j < rule_; ++j, q += stride) {
      if (j == 0 || step_ != 0) {
        const V* inverse = metrics_.in_cell(q * step_).inverse;
        energy = V{};
        for (int t = 0; t < triangle; ++t) {
          energy += products[t] * inverse[t];
        }
      }
      sum += end_squares_[face % 2][j] * energy * reciprocals_[q];
    }
    return sum;
  }

  void summarise_face(int face, V overlap, std::span<CellSummary> summaries) const {
    V inverse_width{};
    V diffusion{};
    V area{};
    V stiffness{};
    V trace{}; // the largest T / (n . a n dS)
    for (int p = 0; p < std::ssize(face_weights_); ++p) {
      const auto& point = metrics_.on_face(face, p * step_);
      const V scalar = coefficients_.scalar((n_ + face) * face_size_ + p);
      inverse_width += face_weights_[p] * point.inverse_width;
      diffusion += face_weights_[p] * scalar * point.diffusion;
      area += face_weights_[p] * point.area;
      stiffness += face_weights_[p] * scalar * point.row[face / 2];
      trace = larger(trace, scalar * trace_constant(face, p) / (point.diffusion * point.area));
    }
    // A side must add (n + 1) / (4 n) overlap T / (a dS) to s, as opposite faces draw on the same
    // line. It adds factor k (k + 1) / (2 h).
    constexpr double margin = 1.2;
    const V needed =
        margin * overlap * trace * (n_ + 1.0) / (2.0 * n_ * n_ * (n_ - 1) * inverse_width);
    for (std::size_t lane = 0; lane < summaries.size(); ++lane) {
      summaries[lane].faces[face] = {.inverse_width = inverse_width[lane],
                                     .diffusion = diffusion[lane],
                                     .area = area[lane],
                                     .stiffness = stiffness[lane],
                                     .robin = coefficients_.mean_robin[lane][face],
                                     .needed_factor = needed[lane]};
    }
  }

  const Space& space_;
  const CellShapes& shapes_;
  int n_;
  int face_size_;
  std::vector<double> map_nodes_;
  Buffer<V> map_;
  LaneCoefficients<Dim> coefficients_;
  LaneMetrics<Dim> metrics_;
  int rule_; ///< Gauss points in a direction: one where nothing varies.
  int step_; ///< 0 where one point of the metric stands for all.
  std::vector<double> weights_;
  std::vector<double> face_weights_;
  std::array<std::vector<double>, 2> end_squares_; ///< Of the basis, at each side.
  Buffer<V> reciprocals_;                          ///< Of the scalar part of a.
};

template <int Dim>
void summarise_in_lanes(const Space& space, const CellShapes& shapes, CoefficientSamples& samples,
                        std::span<CellSummary> summaries) {
  auto workers =
      for_each_thread<LaneSummariser<Dim>>(space.context().threads, space, shapes, &samples);
  space.context().checked_for(
      (summaries.size() + lanes - 1) / lanes, [&](std::size_t i, int thread) {
        const std::size_t first = i * lanes;
        workers[thread].summarise(
            static_cast<int>(first),
            summaries.subspan(first, std::min<std::size_t>(lanes, summaries.size() - first)));
      });
}

} // namespace

void summarise_cells(const Space& space, const CellShapes& shapes, CoefficientSamples& samples,
                     std::span<CellSummary> summaries) {
  (space.dim() == 2 ? summarise_in_lanes<2> : summarise_in_lanes<3>)(space, shapes, samples,
                                                                     summaries);
}

} // namespace kronmg
