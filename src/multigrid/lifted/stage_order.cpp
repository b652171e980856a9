#include "multigrid/lifted/stage_order.hpp"

#include <algorithm>

namespace kronmg {

StageOrder::StageOrder(const LocalMesh& mesh, int lanes) {
  using Time = std::pair<int, int>; // a round, and the last batch that is waited for in it
  const int batches = (mesh.cells() + lanes - 1) / lanes;
  const int threads = mesh.context().threads;
  const auto thread_of = [&](int batch) {
    return static_cast<int>(std::int64_t{batch} * threads / batches);
  };
  std::array<std::vector<Time>, stages> times;
  for (int batch = 0; batch < batches; ++batch) {
    times[0].emplace_back(0, batch);
  }
  for (int stage = 1; stage < stages; ++stage) {
    const std::vector<Time>& before = times[stage - 1];
    times[stage] = before;
    mesh.context().parallel_for(batches, [&](std::size_t index, int /*thread*/) {
      const auto batch = static_cast<int>(index);
      Time& time = times[stage][batch];
      for (int cell = batch * lanes; cell < std::min((batch + 1) * lanes, mesh.cells()); ++cell) {
        for (const Link<int>& link : mesh.links(cell)) {
          const int other = link.is_boundary() ? batch : link.cell / lanes;
          time = std::max(time, link.cell >= mesh.cells() ? Time{stage, batch}
                                : thread_of(other) == thread_of(batch)
                                    ? before[other]
                                    : Time{before[other].first + 1, batch});
        }
      }
    });
  }

  for (auto& round : rounds) {
    round.resize(threads);
  }
  for (int stage = 0; stage < stages; ++stage) {
    for (int batch = 0; batch < batches; ++batch) {
      rounds[times[stage][batch].first][thread_of(batch)].push_back({batch, stage});
    }
  }
  for (auto& round : rounds) {
    for (std::vector<Task>& tasks : round) {
      std::ranges::stable_sort(
          tasks, {}, [&](const Task& task) { return times[task.stage][task.batch].second; });
    }
  }
}

} // namespace kronmg
