#include "dg/space.hpp"

#include "base/errors.hpp"
#include "dg/geometry/factor_store.hpp"

#include <algorithm>

namespace kronmg {
namespace {

/// Whether the penalty factor is enough as it is. Where a is a number in each cell, the trace
/// inequality asks for over twice what a cell needs, as it takes the worst point and the worst
/// angle together. Collective.
bool is_mild(const Space& space) {
  if (!space.equation().is_piecewise_constant() || space.equation().has_tensor()) {
    return false;
  }
  const Context& context = space.context();
  PerThread<int> harsh(context, 1);
  context.parallel_for(space.cells(), [&](std::size_t index, int thread) {
    const auto cell = static_cast<int>(index);
    const double limit = 2 * space.penalty_factor();
    for (int face = 0; face < 2 * space.dim(); ++face) {
      const CellSummary::Face& own = space.summary(cell).faces[face];
      if (2 * own.needed_factor > limit &&
          own.needed_factor * space.face_diffusion(cell, face) > limit * own.diffusion) {
        *harsh[thread] = 1;
      }
    }
  });
  double found = 0;
  for (int thread = 0; thread < context.threads; ++thread) {
    found += *harsh[thread];
  }
  return context.comm.max(found) == 0;
}

} // namespace

Space::Space(const Equation& equation, LocalMesh mesh, int degree, int level)
    : equation_(equation), mesh_(std::move(mesh)), basis_(degree), level_(level),
      cell_size_(power(degree + 1, dim())),
      factors_(std::make_shared<FactorStore>(equation, mesh_)),
      penalty_factor_(factors_->shapes.is_rectangular() ? 1 : 4) {
  if (const auto& given = equation.problem().penalty) {
    penalty_factor_ = is_penalty_fixed() ? *given : std::max(*given, penalty_factor_);
  }
  refresh();
}

std::size_t Space::bytes_per_cell(const Equation& equation, int degree) {
  return (equation.is_separable() ? 0 : sizeof(CellSummary)) +
         CellShapes::bytes_per_cell(equation) +
         CoefficientSamples::bytes_per_cell(equation, degree);
}

/// Levels of lower degree only precondition, so they take no penalty that is too small for them.
bool Space::is_penalty_fixed() const {
  return equation_.problem().penalty && degree() == equation_.problem().degree;
}

void Space::refresh() {
  const bool alike = equation_.is_separable();
  context().comm.agree_on_errors([&] { fit(summaries_, alike ? 1 : mesh_.slots().size()); });
  const std::span<CellSummary> owned(summaries_.data(), alike ? 1 : cells());
  factors_->samples.prepare(*this);
  summarise_cells(*this, factors_->shapes, factors_->samples, owned);
  if (!alike) {
    mesh_.halo().update(summaries_.data(), 1);
  }
  if (is_penalty_fixed() || alike || is_mild(*this)) {
    context().parallel_for(summaries_.size(), [&](std::size_t slot, int /*thread*/) {
      for (CellSummary::Face& face : summaries_[slot].faces) {
        face.needed_factor = 0;
      }
    });
  }
  factors_->samples.join_faces(*this);
  factors_->refresh(*this);
}

std::array<const CellSummary::Face*, 2> Space::sides(int cell, int face) const {
  const auto locate = [&](int at) -> std::array<const CellSummary::Face*, 2> {
    const Link<int>& link = mesh_.links(at)[face];
    const CellSummary::Face* own = &summary(at).faces[face];
    return {own, link.is_boundary() ? own : &summary(link.cell).faces[link.frame.face(face ^ 1)]};
  };
  // Callers take the cells in their order, and would wait for memory at each face.
  for (const CellSummary::Face* later : locate(std::min(cell + 8, cells() - 1))) {
    __builtin_prefetch(later);
    __builtin_prefetch(&later->needed_factor);
  }
  return locate(cell);
}

double Space::face_diffusion(int cell, int face) const {
  const auto [own, other] = sides(cell, face);
  return harmonic_mean(own->diffusion, other->diffusion);
}

FaceFactors<> Space::mean_factors(int cell, int face) const {
  const Link<int>& link = mesh_.links(cell)[face];
  const auto [own, other] = sides(cell, face);
  const bool is_number = link.is_boundary() && !boundary(link).varying_coefficient;
  return face_factors(weights(link), penalty(cell, face), own->diffusion, other->diffusion,
                      is_number ? boundary(link).coefficient : own->robin);
}

FaceMeans Space::face_means(int cell, int face) const {
  const CellSummary::Face& own = summary(cell).faces[face];
  const FaceFactors<> factors = mean_factors(cell, face);
  return {factors.penalty * own.area, factors.own * own.stiffness, own.diffusion};
}

double Space::penalty(int cell, int face) const {
  const double mean_diffusion = face_diffusion(cell, face);
  double sum = 0;
  for (const CellSummary::Face* side : sides(cell, face)) {
    // At a jump, the side with less diffusion bears up to twice its usual flux.
    const double needed = side->needed_factor * mean_diffusion / side->diffusion;
    sum += std::max(penalty_factor_, needed) * side->inverse_width;
  }
  return degree() * (degree() + 1) * sum / (mesh_.links(cell)[face].is_boundary() ? 1 : 2);
}

std::string penalty_advice(const Equation& equation) {
  const auto& given = equation.problem().penalty;
  return given ? fmt::format("the penalty {} is too small for this mesh; raise "
                             "discretization.penalty, or set it to auto",
                             *given)
               : "either the contrast of the coefficients is beyond double precision (1e6 already "
                 "acts as a perfect conductor), or one is too narrow for the coarse cells (use "
                 "more of them), or the penalty is too small for this mesh (set "
                 "discretization.penalty to 20)";
}

void reject_penalty(const Space& space) {
  fail(ErrorKind::numerical, "the operator is indefinite: {}", penalty_advice(space.equation()));
}

} // namespace kronmg
