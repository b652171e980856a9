#pragma once

#include "mesh/local_mesh.hpp"

namespace kronmg {

/// Three stages on each batch of consecutive cells, where each stage needs the one before it on the
/// batch and on its neighbours. A stage comes as soon as it can, while its data is still in cache.
struct StageOrder {
  static constexpr int stages = 3;

  struct Task {
    int batch;
    int stage;
  };

  StageOrder(const LocalMesh& mesh, int lanes);

  /// A list for each thread in each round. After round i, stage i is done on all threads and ranks.
  std::array<std::vector<std::vector<Task>>, stages> rounds;
};

} // namespace kronmg
