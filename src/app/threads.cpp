#include "app/threads.hpp"

#include <fmt/format.h>
#include <omp.h>
#include <sched.h>

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <limits>
#include <vector>

namespace kronmg {
namespace {

/// Where a rank's threads may run.
struct Placement {
  cpu_set_t processors{};
  int threads = 1;

  [[nodiscard]] int count() const { return CPU_COUNT(&processors); }
  [[nodiscard]] int shared_with(Placement other) const {
    CPU_AND(&other.processors, &other.processors, &processors);
    return other.count();
  }
};

/// Those of all ranks on this node.
std::vector<Placement> gather_on_node(const Communicator& world, const Placement& own) {
  const Communicator node = world.node();
  std::vector<Placement> all(node.size());
  MPI_Allgather(&own, sizeof own, MPI_BYTE, all.data(), sizeof own, MPI_BYTE, node.handle());
  return all;
}

/// A container may see all the host's processors but have time for only this many.
double processor_quota() {
  double quota = 0;
  double period = 0;
  std::ifstream("/sys/fs/cgroup/cpu.max") >> quota >> period;
  return period > 0 ? quota / period : std::numeric_limits<double>::infinity();
}

} // namespace

void choose_thread_count(const Communicator& world) {
  // An empty value, as an unset SLURM_CPUS_PER_TASK leaves, aborts LLVM's runtime at its first
  // call.
  const char* wish = std::getenv("OMP_NUM_THREADS");
  const bool wished = wish != nullptr && *wish != '\0';
  if (!wished) {
    unsetenv("OMP_NUM_THREADS");
  }
  Placement own;
  sched_getaffinity(0, sizeof own.processors, &own.processors);
  const std::vector<Placement> sets = gather_on_node(world, own);
  const auto sharing = std::count_if(sets.begin(), sets.end(),
                                     [&](const auto& other) { return own.shared_with(other) > 0; });
  const double share = omp_get_num_procs() / std::max(1.0, static_cast<double>(sharing));
  const double threads =
      world.min(std::min(share, processor_quota() / static_cast<double>(sets.size())));
  if (!wished) {
    omp_set_num_threads(std::max(1, static_cast<int>(threads)));
  }
}

std::vector<std::string> placement_warnings(const Communicator& world) {
  Placement own{.threads = omp_get_max_threads()};
  int widest = 0; // The most processors that one thread may run on.
#pragma omp parallel
  {
    cpu_set_t set{};
    sched_getaffinity(0, sizeof set, &set);
#pragma omp critical
    {
      CPU_OR(&own.processors, &own.processors, &set);
      widest = std::max(widest, CPU_COUNT(&set));
    }
  }
  // Each rank's threads are taken to spread evenly over its processors.
  double load = 0;
  int on_node = 0;
  for (const Placement& other : gather_on_node(world, own)) {
    load +=
        other.threads * own.shared_with(other) / std::max(1.0, 1.0 * own.count() * other.count());
    on_node += other.threads;
  }
  load = world.max(std::max(load, on_node / processor_quota()));
  const bool bound = omp_get_proc_bind() != omp_proc_bind_false || widest < own.count();

  std::vector<std::string> warnings;
  if (load > 1.01) {
    warnings.push_back(fmt::format(
        "oversubscribed, with up to {:.3g} threads to a processor: use fewer ranks or threads, or "
        "give each rank more processors (srun --cpus-per-task, mpirun --map-by slot:PE=N)",
        load));
  }
  if (world.any(own.threads > 1 && !bound)) {
    warnings.emplace_back("the threads are not pinned: for steady timings set OMP_PROC_BIND=close "
                          "and OMP_PLACES=cores");
  }
  return warnings;
}

} // namespace kronmg
