#include "solver/robin_levels.hpp"

#include "dg/form_terms.hpp"
#include "dg/operators/ghost_exchange.hpp"

#include <algorithm>

namespace kronmg {

RobinLevels::RobinLevels(const Space& space)
    : space_(space), ones_(space.basis().ones(space.dim())), faces_(robin_faces(space)),
      nodes_(for_each_thread<FaceNodes>(space.context().threads, space)),
      loads_(space.context(), nodes_[0].size()) {
  const std::size_t points = nodes_[0].size();
  coefficients_.resize(faces_.size() * points);
  auto samplers = for_each_thread<FormSampler>(space.context().threads, space);
  space.context().checked_for(faces_.size(), [&](std::size_t i, int thread) {
    samplers[thread].load(faces_[i].cell);
    std::ranges::transform(samplers[thread].face(faces_[i].face), &coefficients_[i * points],
                           &FacePoint::penalty);
  });
}

void RobinLevels::add(int first, int count, const double* x, double* y, int thread) {
  const std::size_t size = space_.cell_size();
  const int middle = level_point(static_cast<int>(size), space_.basis().n);
  const std::span<double> load(loads_[thread], nodes_[thread].size());
  for (auto at = std::ranges::lower_bound(faces_, first, {}, &CellFace::cell);
       at != faces_.end() && at->cell < first + count; ++at) {
    const double level = x[at->cell * size + middle] / ones_[middle];
    const double* coefficients = &coefficients_[(at - faces_.begin()) * load.size()];
    for (std::size_t p = 0; p < load.size(); ++p) {
      load[p] = level * coefficients[p];
    }
    nodes_[thread].add_integral(at->face, load, y + at->cell * size);
  }
}

} // namespace kronmg
