#include "direct/direct_plan.hpp"
#include "mesh/patches/coloring.hpp"
#include "multigrid/coarse/boomer_amg.hpp"
#include "solver/policies.hpp"
#include "solver/survey.hpp"

#include <algorithm>
#include <cmath>

namespace kronmg {
namespace {

/// Patches reduce only the errors that oscillate in the directions where cells are narrowest, as
/// the diffusion sees them. So a box is coarsened in those alone. Returns nothing if they cannot be
/// coarsened, and the others are so much wider that coarsening them would leave errors to no level.
std::optional<Refinement> coarsen_box(const Equation& equation, const Grid& grid) {
  constexpr double alike = 1.5;
  constexpr double largest_anisotropy = 6;
  const Refinement& refinement = grid.refinement();
  const Point center = equation.coarse().center(0);
  Tensor diffusion{};
  equation.diffusion(0, {&center, 1}, {&diffusion, 1});
  const auto width = [&](int a) { return grid.spacing(a) / std::sqrt(diffusion[a][a]); };
  double narrowest = HUGE_VAL;
  double narrowest_refined = HUGE_VAL;
  for (int a = 0; a < grid.dim(); ++a) {
    // Between Dirichlet ends, no error is smooth across a few cells.
    const auto is_held = [&](int side) {
      return grid.coarse().boundaries[2 * a + side].type == BoundaryType::dirichlet;
    };
    const bool spanned_by_patches =
        grid.coarse().lattice->cells[a] <= (is_held(0) && is_held(1) ? 4 : 2) && refinement[a] == 0;
    narrowest = spanned_by_patches ? narrowest : std::min(narrowest, width(a));
    narrowest_refined = std::min(narrowest_refined, refinement[a] > 0 ? width(a) : HUGE_VAL);
  }
  if (refinement == Refinement{} || narrowest_refined > largest_anisotropy * narrowest) {
    return std::nullopt;
  }
  Refinement coarser = refinement;
  for (int a = 0; a < grid.dim(); ++a) {
    coarser[a] -= refinement[a] > 0 && width(a) <= alike * narrowest_refined ? 1 : 0;
  }
  return coarser;
}

bool is_one_patch(const Grid& grid) {
  const Lattice& lattice = *grid.coarse().lattice;
  return grid.refinement() == Refinement{} && *std::ranges::max_element(lattice.cells) <= 2 &&
         lattice.periodic == std::array<bool, 3>{};
}

/// Whether the options leave the smoothers alone, so that a method without any ignores nothing.
bool leaves_smoothing_open(const SolverOptions& options) {
  return options.steps == 1 && !options.damping && options.local_solver == LocalSolver::fdm;
}

/// Whether the direct solver is faster on a level than multigrid, which costs `work` in the units
/// of DirectPlan.
bool direct_wins(const Plan& plan, const LevelPlan& level, double work) {
  constexpr double largest_condition = 3;
  constexpr double solves_per_setup = 3;
  if (!plan.layout || plan.layout->condition > largest_condition) {
    return false;
  }
  const DirectPlan direct =
      plan_direct_solver<double>(*plan.layout, level.refinement, level.degree, plan.ranks);
  return direct.work + direct.setup_work / solves_per_setup < work;
}

/// How far the vertices of a box move, in the narrowest width of its cells.
double shear(const Equation& equation) {
  const Grid grid(equation.coarse(), {});
  const std::array widths = {grid.spacing(0), grid.spacing(1), grid.spacing(grid.dim() - 1)};
  return equation.coarse().lattice->distortion * std::ranges::max(widths) /
         std::ranges::min(widths);
}

/// Whether all vertices are regular, no patch straddles a change of a, and boxes fit the patches.
/// Under more shear they do not, and each refinement adds iterations. Beyond this distortion the
/// patches on the trees' faces must be damped. After one refinement those are nearly all, and in 3D
/// the hybrid cycle is then faster. Full multigrid keeps the sweeps, as finer meshes borrow their
/// rate.
bool suits_patches(const Equation& equation, const SolverOptions& options) {
  constexpr double largest_shear = 1;
  constexpr double largest_distortion = 0.2;
  const auto& lattice = equation.coarse().lattice;
  return equation.is_separable() ||
         (lattice && equation.is_piecewise_constant() && !equation.has_tensor() &&
          shear(equation) <= largest_shear &&
          (lattice->distortion <= largest_distortion || equation.levels() > 1 ||
           equation.dim() == 2 || options.full_multigrid));
}

/// Lists the levels of thin sweeps, and returns the one below them.
LevelPlan add_thin_sweeps(const Equation& equation, Plan& plan, bool may_skip_all) {
  constexpr double work_of_sweeps = 2000;
  LevelPlan level{finest_refinement(equation), equation.problem().degree, LevelMethod::thin_sweeps};
  while (suits_patches(equation, plan.options)) {
    const Grid grid(equation.coarse(), level.refinement);
    const std::optional<Refinement> coarser = coarsen_box(equation, grid);
    if (!coarser || !has_structured_coloring(grid, SubdomainKind::all_patches) ||
        ((may_skip_all || !plan.levels.empty()) && direct_wins(plan, level, work_of_sweeps))) {
      break;
    }
    plan.levels.push_back(level);
    level.refinement = *coarser;
  }
  return level;
}

} // namespace

void choose_automatically(const Equation& equation, Plan& plan) {
  constexpr double work_of_hybrid_cycles = 8000;
  SolverOptions& options = plan.options;
  if (options.krylov == Krylov::automatic) {
    options.krylov = Krylov::fcg;
  }
  if (options.coarse == CoarseSolver::automatic) {
    plan.layout = find_separable(equation);
  }
  const bool may_skip_smoothing = leaves_smoothing_open(options);
  LevelPlan level = add_thin_sweeps(equation, plan, may_skip_smoothing);
  const Grid grid(equation.coarse(), level.refinement);

  if (options.coarse == CoarseSolver::automatic) {
    const bool direct = (may_skip_smoothing || !plan.levels.empty()) &&
                        direct_wins(plan, level, work_of_hybrid_cycles);
    const bool algebraic =
        BoomerAmg::available() && !(equation.is_separable() && is_one_patch(grid));
    options.coarse = direct      ? CoarseSolver::direct
                     : algebraic ? CoarseSolver::amg
                                 : CoarseSolver::chebyshev;
  }
  if (options.coarse != CoarseSolver::direct) {
    plan.layout.reset();
  }
  if (options.precision == Precision::automatic) {
    // An exact solve needs all its digits. Left preconditioning would put the V-cycle's rounding
    // errors into the solution.
    const bool exact = plan.levels.empty() && plan.layout && plan.layout->is_exact();
    const bool mixed =
        !exact && options.krylov != Krylov::gmres && suits_single_precision(equation);
    options.precision = mixed ? Precision::mixed : Precision::full;
  }

  if (plan.layout) {
    level.method = LevelMethod::direct;
    plan.levels.push_back(level);
  } else if (options.coarse != CoarseSolver::amg && equation.is_separable() && is_one_patch(grid)) {
    level.method = LevelMethod::patch_solve;
    plan.levels.push_back(level);
  } else {
    // Sweeps gain two digits a cycle, and one hybrid cycle below them would hold them back.
    level.tolerance = plan.is_flexible() && !plan.levels.empty() ? 0.05 : 0;
    add_hybrid_levels(equation, plan, level);
  }
}

} // namespace kronmg
