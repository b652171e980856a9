// "Converged" means that the error is small, and a small error counts as converged.

#include "support/meshes.hpp"
#include "support/problems.hpp"
#include "support/whole_vectors.hpp"

#include <gmock/gmock.h>

#include <cmath>
#include <cstdlib>
#include <random>

namespace kronmg {
namespace {

using testing::HasSubstr;

/// Three layers across x, with a solution that is linear in each, and so lies in the space. The
/// cells are graded towards y = 0, and maybe sheared along y.
struct Layers {
  int dim = 2;
  int degree = 3;
  int levels = 0;
  int rows = 6;
  double first_row = 1.0 / 6; ///< Its share of the height.
  double shear = 0;
  double length = 1;
  double diffusion = 1;
  double contrast = 1; ///< Of the middle layer.
  double offset = 0;
  double amplitude = 1;
  double biot = 1;     ///< The Robin coefficient, in units of diffusion / length.
  double reaction = 0; ///< In units of diffusion / length^2.
  std::string types = "DDDD";

  [[nodiscard]] bool in_middle(const Point& p) const {
    return p[0] > length / 3 && p[0] < 2 * length / 3;
  }
  [[nodiscard]] double a(const Point& p) const { return diffusion * (in_middle(p) ? contrast : 1); }
  /// The flux a du/dx, which is the same in all layers.
  [[nodiscard]] double flux() const {
    return 3 * amplitude * diffusion / length / (2 + 1 / contrast);
  }
  [[nodiscard]] double u(const Point& p) const {
    const double middle = std::clamp(p[0] - length / 3, 0.0, length / 3);
    return offset + flux() / diffusion * (p[0] - middle + middle / contrast);
  }

  [[nodiscard]] Mesh mesh() const {
    CellList list = turned(lattice(dim, {6, rows, 2}));
    for (Point& p : list.nodes) {
      const double row = std::round(p[1] * rows);
      const double y = row > 0 ? std::pow(first_row, 1 - (row - 1) / (rows - 1)) : 0;
      p = {length * p[0], length * y * (1 + shear * (1 - y) * (p[0] - 0.5)), length * p[2]};
    }
    list.regions = {{.name = "middle"}};
    for (int cell = 0; cell < 6 * rows * (dim - 1); ++cell) {
      if (cell % 6 / 2 == 1) {
        list.regions[0].members.push_back(cell);
      }
    }
    return {list, levels};
  }

  [[nodiscard]] Problem problem() const {
    const double c = reaction * diffusion / (length * length);
    Problem problem{.degree = degree,
                    .diffusion = diffusion,
                    .reaction = c,
                    .source = [*this, c](const Point& p) { return c * u(p); },
                    .boundaries = sides(types + (dim == 3 ? "NN" : "")),
                    .regions = {{"middle", {diffusion * contrast}}}};
    for (auto& [name, boundary] : problem.boundaries) {
      const double outflow = name == "xmin" ? -flux() : name == "xmax" ? flux() : 0;
      const double weight = boundary.type == BoundaryType::robin ? biot * diffusion / length : 0;
      boundary.coefficient = weight;
      boundary.value = [*this, outflow, weight, type = boundary.type](const Point& p) {
        return type == BoundaryType::dirichlet ? u(p) : outflow + weight * u(p);
      };
    }
    return problem;
  }
};

struct Outcome {
  SolveResult result;
  double error; ///< The largest at a node, over the spread of u.
};

Outcome solve(const Layers& layers, const SolverOptions& options = {}) {
  WholeSolver whole(layers.mesh(), layers.problem(), options);
  Vector x;
  const SolveResult result = whole.solve(whole.right_hand_side(), x);
  const Vector u = whole.interpolate([&](const Point& p) { return layers.u(p); });
  double error = 0;
  for (std::size_t i = 0; i < x.size(); ++i) {
    error = std::max(error, std::abs(x[i] - u[i]) / layers.amplitude);
  }
  if (result.converged()) {
    EXPECT_EQ(whole.solve(whole.right_hand_side(), x).iterations, 0) << "from its own solution";
  }
  return {result, error};
}

/// On rectangular cells, which are solved directly, and on sheared ones.
void expect_accurate(Layers layers, double bound, const char* warning = "") {
  for (const int dim : {2, 3}) {
    for (const double shear : {0.0, 1.5}) {
      layers.dim = dim;
      layers.shear = shear;
      SCOPED_TRACE(testing::Message() << dim << "D, shear " << shear);
      const auto [result, error] = solve(layers);
      EXPECT_TRUE(result.converged()) << result.message;
      EXPECT_LT(error, bound) << layers.rows << " rows, estimated " << result.error_estimate;
      EXPECT_LT(result.error_estimate, bound);
      EXPECT_THAT(result.message, HasSubstr(result.relative_residual > 1e-8 ? warning : ""));
    }
  }
}

TEST(ParallelErrors, BoundaryDataThatSwampTheRightHandSide) {
  for (const int rows : {6, 9, 12}) {
    expect_accurate({.rows = rows, .first_row = 1e-5, .offset = 101325}, 1e-5);
    expect_accurate({.rows = rows, .offset = 300, .biot = 1e9, .types = "RRRR"}, 1e-5);
  }
}

TEST(ParallelErrors, AStiffRobinTermDoesNotMagnifyAnOffset) {
  expect_accurate({.offset = 1e5, .biot = 1e10, .types = "RRRR"}, 1e-5);
}

TEST(ParallelErrors, RoundingThatAStiffRobinTermHidesFromTheSteps) {
  expect_accurate({.biot = 1e12, .types = "RRRR"}, 1e-5);
}

TEST(ParallelErrors, AWeakAnchorForTheMean) {
  expect_accurate({.offset = 1, .reaction = 1e-10, .types = "NNNN"}, 1e-4, "rounding");
  expect_accurate({.length = 1e-3, .diffusion = 400, .offset = 300, .biot = 1e-5, .types = "RRRR"},
                  1e-5, "rounding");
}

TEST(ParallelErrors, AnAnchorWeakerThanTheRoundingOfTheDataFails) {
  for (const double shear : {0.0, 1.5}) {
    const SolveResult result = solve({.shear = shear, .reaction = 1e-14, .types = "NNNN"}).result;
    EXPECT_FALSE(result.converged()) << shear;
    EXPECT_GT(result.error_estimate, 1e-3);
  }
}

TEST(ParallelErrors, RoundingThatHoldsOnlyTheResidual) {
  expect_accurate({.rows = 14, .first_row = 1e-6, .types = "DNNN"}, 1e-5, "rounding");
  expect_accurate({.contrast = 1e9, .types = "DDNN"}, 1e-4, "rounding");
}

TEST(ParallelErrors, AContrastBeyondDoublePrecisionIsNeverAWrongSuccess) {
  for (const double contrast : {1e14, 1e18}) {
    const auto [result, error] = solve({.shear = 1.5, .contrast = contrast, .types = "DDNN"});
    if (result.converged()) {
      EXPECT_LT(error, 1e-4) << contrast;
    } else {
      EXPECT_THAT(result.message, HasSubstr("contrast"));
    }
  }
}

TEST(ParallelErrors, AVariationThatItsOffsetDrownsIsNoConstant) {
  for (const double shear : {0.0, 0.3}) {
    for (const double offset : {1e12, 1e13}) {
      const SolveResult drowned = solve({.shear = shear, .offset = offset}).result;
      EXPECT_EQ(drowned.status, SolveStatus::stagnated) << shear << ", " << offset;
      const SolveResult flat = solve({.shear = shear, .offset = offset, .amplitude = 0}).result;
      EXPECT_TRUE(flat.converged()) << shear << ", " << offset;
    }
  }
}

TEST(ParallelErrors, ThePapersSmoothersKeepTheirRuleAndWarn) {
  const auto [result, error] = solve({.levels = 1, .offset = 300, .biot = 1e9, .types = "RNNN"},
                                     {.smoother = Smoother::acs});
  EXPECT_TRUE(result.converged());
  EXPECT_GT(error, 1e-3);
  EXPECT_THAT(result.message, HasSubstr("solver.smoother=auto"));
}

Layers random_layers(unsigned seed) {
  std::mt19937 random(seed);
  const auto below = [&](int count) { return static_cast<int>(random() % count); };
  const auto decades = [&](int low, int high) { // 1, half of the time
    return below(2) == 0 ? 1 : std::pow(10, low + (high - low) * below(101) / 100.0);
  };
  Layers layers{.dim = 2 + below(3) / 2, .rows = 4 + below(8)};
  layers.degree = 1 + below(layers.dim == 2 ? 6 : 3);
  layers.levels = layers.dim == 2 ? below(2) : 0;
  layers.first_row = decades(-5, 0) / layers.rows;
  layers.shear = 0.6 * below(4);
  layers.length = decades(-6, 6);
  layers.diffusion = decades(-12, 9);
  layers.contrast = decades(-8, 8);
  layers.amplitude = decades(-9, 9);
  layers.offset = layers.amplitude * (decades(0, 6) - 1);
  layers.biot = decades(-7, 10);
  for (char& type : layers.types) {
    type = "DNNR"[below(4)];
  }
  layers.reaction = layers.types == "NNNN" || below(3) == 0 ? decades(-7, 4) : 0;
  return layers;
}

TEST(Errors, SuccessMeansASmallErrorOnRandomProblems) {
  const char* text = std::getenv("KRONMG_TEST_SEEDS");
  const unsigned seeds = text != nullptr ? std::stoul(text) : 80;
  unsigned successes = 0;
  for (unsigned seed = 0; seed < seeds; ++seed) {
    SCOPED_TRACE(testing::Message() << "seed " << seed);
    const auto [result, error] = solve(random_layers(seed));
    if (result.converged()) {
      ++successes;
      EXPECT_LT(error, result.message.empty() ? 1e-4 : 1e-3) << result.message;
    }
  }
  EXPECT_GT(successes, 0.9 * seeds);
}

} // namespace
} // namespace kronmg
