#include "solver/plan.hpp"

#include "base/errors.hpp"
#include "mesh/patches/coloring.hpp"
#include "multigrid/coarse/boomer_amg.hpp"
#include "solver/named_smoothers.hpp"
#include "solver/policies.hpp"

#include <algorithm>
#include <cmath>

namespace kronmg {
namespace {

constexpr std::int64_t fewest_unknowns_on_a_rank = 4096; ///< On all levels but the finest.

void check(const SolverOptions& options, const Equation& equation) {
  if (options.full_multigrid && equation.levels() == 0) {
    reject_input("solver.full_multigrid starts from a coarser mesh, so it needs mesh.levels of 1 "
                 "or more");
  }
  if (options.full_multigrid &&
      (options.smoother == Smoother::none || options.krylov == Krylov::gmres ||
       options.krylov == Krylov::fgmres)) {
    reject_input("solver.full_multigrid needs a smoother, and solver.krylov=auto, cg or fcg");
  }
  if (!(options.tolerance > 0 && options.tolerance < 1)) {
    reject_input("solver.tolerance is {}, but must lie between 0 and 1", options.tolerance);
  }
  if (options.max_iterations < 0 || options.steps < 1 || options.restart < 1) {
    reject_input("solver.steps and solver.restart must be at least 1, and solver.max_iterations at "
                 "least 0, not {}, {} and {}",
                 options.steps, options.restart, options.max_iterations);
  }
  if (options.damping && !(*options.damping > 0 && std::isfinite(*options.damping))) {
    reject_input("solver.damping is {}, but must be positive", *options.damping);
  }
  if (options.coarse == CoarseSolver::amg && !BoomerAmg::available()) {
    reject_input("solver.coarse=amg needs hypre, and this kronmg was built without it: use "
                 "solver.coarse=chebyshev, or rebuild with hypre");
  }
}

Coloring choose_coloring(const Equation& equation, const SolverOptions& options) {
  const NamedSmoother* named = find_named_smoother(options.smoother);
  const bool on_cells = named != nullptr && named->kind == SubdomainKind::cells;
  const bool structured =
      has_structured_coloring(Grid(equation.coarse(), finest_refinement(equation)),
                              on_cells ? SubdomainKind::cells : SubdomainKind::vertex_patches);
  if (options.coloring == Coloring::structured && !structured) {
    reject_input("solver.coloring=structured needs a box, with a multiple of {} cells in each "
                 "periodic direction: use dsatur or auto",
                 on_cells ? 2 : 4);
  }
  return structured && options.coloring != Coloring::dsatur ? Coloring::structured
                                                            : Coloring::dsatur;
}

} // namespace

Refinement finest_refinement(const Equation& equation) {
  return {equation.levels(), equation.levels(), equation.dim() == 3 ? equation.levels() : 0};
}

Refinement coarsened(Refinement refinement) {
  for (int& count : refinement) {
    count = std::max(count - 1, 0);
  }
  return refinement;
}

void add_hybrid_levels(const Equation& equation, Plan& plan, LevelPlan top) {
  top.method = LevelMethod::hybrid;
  plan.levels.push_back(top);
  // Algebraic multigrid follows a change of a, where larger cells would miss it.
  const bool algebraic =
      plan.options.coarse == CoarseSolver::amg &&
      (!equation.is_piecewise_constant() || equation.coefficients().diffusion.size() > 1);
  while (!algebraic && top.refinement != Refinement{}) {
    top.refinement = coarsened(top.refinement);
    plan.levels.push_back({top.refinement, top.degree, LevelMethod::continuous});
  }
}

Plan::Plan(const Equation& equation, const SolverOptions& requested, int rank_count)
    : options(requested), ranks(rank_count) {
  equation.coarse().comm().agree_on_errors([&] { check(options, equation); });
  if (options.coarse == CoarseSolver::direct) {
    layout = find_separable(equation);
    if (!layout) {
      reject_input(
          "solver.coarse=direct needs a separable problem: one block of nearly rectangular "
          "cells, with one type of condition on each side, and coefficients that are "
          "layered or smooth. Use solver.coarse=auto");
    }
  }
  options.coloring = choose_coloring(equation, requested);
  if (options.smoother == Smoother::automatic) {
    choose_automatically(equation, *this);
  } else {
    follow_paper_recipe(equation, *this);
  }
  int level = *std::ranges::max_element(levels.back().refinement);
  for (auto entry = levels.rbegin(); entry != levels.rend(); ++entry) {
    entry->level = level++;
    entry->parts = Grid(equation.coarse(), entry->refinement).size() *
                   power(entry->degree + 1, equation.dim()) / fewest_unknowns_on_a_rank;
  }
  levels.front().parts = ranks;
}

} // namespace kronmg
