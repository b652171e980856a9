#include "solver/survey.hpp"

#include "dg/nodal_field.hpp"
#include "mesh/mapping.hpp"

#include <algorithm>
#include <cmath>

namespace kronmg {
namespace {

struct Range {
  double low = HUGE_VAL;
  double high = 0;

  void include(double value) {
    low = std::min(low, value);
    high = std::max(high, value);
  }
  [[nodiscard]] double ratio() const { return high / low; }
};

/// The scales of a problem.
struct Survey {
  explicit Survey(const Equation& equation) {
    const CoarseMesh& mesh = equation.coarse();
    mesh.comm().agree_on_errors([&] {
      for (const int tree : mesh.home_trees()) {
        sample_coefficients(equation, tree);
        measure_widths(mesh, tree);
        if (equation.is_separable()) { // All trees are alike.
          break;
        }
      }
    });
    mesh.comm().sum(moments);
    for (Range* range : {&diffusion, &reaction, &width, &girth}) {
      *range = {mesh.comm().min(range->low), mesh.comm().max(range->high)};
    }
    if (const NodalField* nodal = equation.nodal_diffusion()) {
      diffusion.include(nodal->low());
    }
    if (const NodalField* nodal = equation.nodal_reaction()) {
      reaction.include(nodal->low());
    }
  }

  void sample_coefficients(const Equation& equation, int tree) {
    const std::vector<Point> points = equation.sample_points(tree);
    std::vector<double> values(points.size());
    equation.reaction(tree, points, values);
    std::ranges::for_each(values, [&](double c) { reaction.include(c); });
    equation.diffusion(tree, points, values);
    std::ranges::for_each(values, [&](double a) { diffusion.include(a); });
  }

  /// Between the centres of opposite faces.
  void measure_widths(const CoarseMesh& mesh, int tree) {
    std::array<Point, 6> centers{};
    for (int face = 0; face < 6; ++face) {
      centers[face] = {0.5, 0.5, 0.5};
      centers[face][face / 2] = face % 2;
    }
    mesh.map(tree, centers);
    std::array<double, 3> widths = {HUGE_VAL, HUGE_VAL, HUGE_VAL};
    double volume = 1;
    for (int a = 0; a < mesh.dim; ++a) {
      const Point across = centers[2 * a + 1] - centers[2 * a];
      widths[a] = std::max(std::sqrt(dot(across, across)), 1e-300);
      width.include(widths[a]);
      volume *= widths[a];
    }
    std::ranges::sort(widths);
    girth.include(std::sqrt(widths[0] * widths[1]));
    moments[0] += volume;
    moments[1] += volume / (widths[0] * widths[0]);
  }

  Range diffusion;
  Range reaction;
  Range width;                     ///< Of the trees.
  Range girth;                     ///< The root of the area of their smallest faces.
  std::array<double, 2> moments{}; ///< The integrals of 1, and of the least width to the power -2.
};

/// Whether a constant has too little energy to stand out from rounding errors in single precision.
bool is_nearly_singular(const Equation& equation, const Survey& found) {
  const CoarseMesh& mesh = equation.coarse();
  const double length = found.width.high * std::pow(mesh.trees(), 1.0 / mesh.dim);
  const auto holds = [&](const Boundary& boundary) {
    return boundary.type == BoundaryType::dirichlet ||
           (boundary.type == BoundaryType::robin && !boundary.varying_coefficient &&
            boundary.coefficient * length >= found.diffusion.high);
  };
  return !equation.is_singular() && found.reaction.low * length * length < found.diffusion.high &&
         !mesh.has_boundary(holds);
}

} // namespace

// Rounding must not hide the soft parts behind the stiff ones, and products must stay in range.
bool suits_single_precision(const Equation& equation) {
  const Survey found(equation);
  double robin = 0;
  for (const Boundary& boundary : equation.coarse().boundaries) {
    robin = std::max(robin, boundary.type == BoundaryType::robin ? boundary.coefficient : 0);
  }
  const double contrast = found.diffusion.ratio();
  // The energy of rounding errors is a mean over the volume, of which a wall layer has little.
  const double stiffness = contrast * found.width.high * found.width.high;
  return stiffness * found.moments[1] / found.moments[0] <= 1e8 &&
         stiffness / (found.width.low * found.width.low) <= 1e12 &&
         (equation.is_piecewise_constant() || contrast <= 2e3) && // It may lie inside one cell.
         std::ldexp(found.girth.low, -equation.levels()) >= 1e-6 && found.width.high <= 1e6 &&
         found.diffusion.low >= 1e-8 && found.diffusion.high <= 1e8 &&
         found.reaction.high * std::pow(found.width.high, equation.dim()) <= 1e12 &&
         robin * found.width.high <= 1e4 * found.diffusion.low &&
         !is_nearly_singular(equation, found);
}

} // namespace kronmg
