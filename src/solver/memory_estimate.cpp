#include "solver/memory_estimate.hpp"

#include "base/errors.hpp"
#include "dg/operators/operator.hpp"
#include "direct/direct_plan.hpp"
#include "mesh/partition/partition.hpp"
#include "multigrid/coarse/inner_solve.hpp"
#include "multigrid/hybrid_cycle.hpp"
#include "multigrid/v_cycle.hpp"
#include "parallel/memory.hpp"
#include "smoothers/chebyshev.hpp"
#include "smoothers/dense_solvers.hpp"
#include "solver/named_smoothers.hpp"

#include <cmath>

namespace kronmg {
namespace {

bool runs_cg(const Plan& plan) {
  return plan.options.krylov == Krylov::cg || plan.options.krylov == Krylov::fcg;
}

bool takes_one_step(const Plan& plan) { return plan.is_one_exact_solve() && runs_cg(plan); }

/// Vectors in double precision on the finest level, with the caller's b and x. GMRES allocates its
/// basis as it goes.
double krylov_vectors(const Equation& equation, const Plan& plan) {
  const SolverOptions& options = plan.options;
  if (takes_one_step(plan)) { // A box's residual needs no copy of x in the working basis.
    return equation.is_separable() ? 3 : 4;
  }
  double expected = options.smoother == Smoother::automatic ? 7 : options.restart;
  if (const NamedSmoother* named = find_named_smoother(options.smoother)) {
    expected =
        std::floor(named->gmres_vectors[0] + named->gmres_vectors[1] * plan.levels[0].degree);
  }
  const double steps = std::min<double>(expected, options.restart);
  return 3 + ConjugateGradient<double>::vectors +
         (options.krylov == Krylov::gmres    ? steps
          : options.krylov == Krylov::fgmres ? 2 * steps
                                             : 0);
}

/// What the Schwarz smoother of a level keeps for a cell.
template <class T>
double schwarz_bytes(const SolverOptions& options, int dim, double cell_size) {
  const NamedSmoother* named = find_named_smoother(options.smoother);
  const double members = named == nullptr || overlaps(named->kind) ? 1 << dim : 1;
  const double lists = sizeof(Subdomain) + 48 + (sizeof(Link<int>) + sizeof(int)) * members;
  const double residual = named != nullptr && !named->multiplicative ? sizeof(T) * cell_size : 0;
  const bool dense = options.local_solver == LocalSolver::dense;
  return lists + residual + (dense ? DenseSolvers<T>::bytes(members * cell_size) : 0);
}

/// What Hierarchy<T> keeps for a cell of a level, beside its space.
template <class T>
double method_bytes(const Equation& equation, const Plan& plan, const LevelPlan& level) {
  const SolverOptions& options = plan.options;
  const int dim = equation.dim();
  const double cell_size = power(level.degree + 1, dim);
  const double vector = sizeof(T) * cell_size;
  const double matrix = operator_bytes_per_cell<T>(equation, level.degree);
  const double from_above = takes_one_step(plan) ? 0 : VCycle<T>::coarse_vectors * vector;
  const double iterated = level.tolerance > 0 ? InnerSolve<T>::vectors * vector : 0;
  const double continuous = continuous_bytes<T>(
      equation, level.degree, &level == &plan.levels.back(), options.coarse == CoarseSolver::amg);
  switch (level.method) {
  case LevelMethod::named_smoother:
  case LevelMethod::thin_sweeps:
    return from_above + matrix + vector + schwarz_bytes<T>(options, dim, cell_size);
  case LevelMethod::hybrid: {
    const bool dense =
        options.smoother == Smoother::automatic && options.local_solver == LocalSolver::dense;
    const bool needs_matrix = sizeof(T) == 8 || dense || iterated > 0 || !expects_lifting(equation);
    return from_above + (needs_matrix ? matrix : 0) + iterated +
           (dense ? DenseSolvers<T>::bytes(cell_size) : 0) +
           discontinuous_bytes<T>(equation, level.degree) + continuous;
  }
  case LevelMethod::continuous:
    return continuous + operator_bytes_per_cell<double>(equation, level.degree);
  case LevelMethod::chebyshev_solve:
    return from_above + matrix + Chebyshev<T>::vectors * vector;
  case LevelMethod::direct:
    return from_above +
           plan_direct_solver<T>(*plan.layout, level.refinement, level.degree, plan.ranks).bytes *
               plan.ranks / static_cast<double>(Grid(equation.coarse(), level.refinement).size());
  default:
    return from_above + (sizeof(T) == 8 ? matrix : 0);
  }
}

/// What a rank with so many cells of a level keeps for each unknown of a ghost.
double ghost_entry_bytes(const Equation& equation, const Plan& plan, const LevelPlan& level,
                         double cells) {
  const int dim = equation.dim();
  const double number = plan.options.precision == Precision::mixed ? 4 : 8;
  const bool finest = &level == &plan.levels.front();
  const double for_residual = finest && equation.is_separable() ? 8 : 0; // It takes whole cells.
  const double in_vectors = 3 * (number + (finest && !takes_one_step(plan) ? 8 : 0)) + for_residual;
  const double in_messages = finest ? 2 * std::max(number, for_residual) : 0;
  if (level.method != LevelMethod::thin_sweeps && level.method != LevelMethod::named_smoother) {
    return in_vectors + in_messages;
  }
  // Patches keep b and x of two layers around the rank's cells, and list them by colour.
  const double layer = 1 + (dim - 1) / std::pow(std::max(cells, 1.0), 1.0 / dim);
  return in_vectors + layer * in_messages + 2 * number * (layer + layer * layer) + 4;
}

} // namespace

double level_bytes(const Equation& equation, const Plan& plan, const LevelPlan& level, double cells,
                   double ghosts) {
  const bool mixed = plan.options.precision == Precision::mixed;
  const double cell_size = power(level.degree + 1, equation.dim());
  double per_cell = sizeof(Link<int>) * 2 * equation.dim() + sizeof(CellId) + sizeof(int) +
                    static_cast<double>(Space::bytes_per_cell(equation, level.degree)) +
                    (mixed ? method_bytes<float>(equation, plan, level)
                           : method_bytes<double>(equation, plan, level));
  if (&level == &plan.levels.front()) {
    const bool has_own_matrix = mixed || level.method == LevelMethod::direct;
    per_cell += sizeof(double) * cell_size *
                    (krylov_vectors(equation, plan) + (equation.is_singular() ? 2 : 0)) +
                (has_own_matrix ? operator_bytes_per_cell<double>(equation, level.degree) : 0);
  }
  constexpr double tables_and_scratch = 250e3; // by a heap profile, at degree 3
  return (cells > 0 ? tables_and_scratch : 0) + cells * per_cell +
         ghosts * cell_size * ghost_entry_bytes(equation, plan, level, cells);
}

double library_growth_bytes(int ranks) { return ranks > 1 ? 6e6 : 3e6; }

double initial_guess_bytes(const Plan& plan, std::int64_t unknowns) {
  return runs_cg(plan) && !takes_one_step(plan) ? 8 * static_cast<double>(unknowns) : 0;
}

void check_memory(const Communicator& comm, const Equation& equation, const Plan& plan) {
  double bytes = 0;
  for (const LevelPlan& level : plan.levels) {
    const Partition partition =
        Grid(equation.coarse(), level.refinement).partition(level.parts, comm.size());
    const auto cells =
        static_cast<double>(partition.first(comm.rank() + 1) - partition.first(comm.rank()));
    const double surface = 2 * equation.dim() * std::pow(cells, 1 - 1.0 / equation.dim());
    bytes += level_bytes(equation, plan, level, cells, partition.parts() > 1 ? surface : 0);
  }
  const double on_node = comm.node().sum(bytes);
  const double total = comm.sum(bytes);
  comm.agree_on_errors([&] {
    const bool fits_node = on_node <= available_on_node();
    if (fits_node && bytes <= available_to_process()) {
      return;
    }
    constexpr double gibibyte = 1 << 30;
    fail(ErrorKind::resource,
         "the problem needs about {:.3g} GiB of memory, {:.3g} GiB of it {}, where {:.3g} GiB are "
         "available: {}lower mesh.levels or discretization.degree, or use more nodes",
         total / gibibyte, (fits_node ? bytes : on_node) / gibibyte,
         fits_node ? "in one process" : "on one node",
         (fits_node ? available_to_process() : available_on_node()) / gibibyte,
         plan.options.local_solver == LocalSolver::dense ? "use solver.local_solver=fdm, " : "");
  });
}

} // namespace kronmg
