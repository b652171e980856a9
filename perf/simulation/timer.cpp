// Preloaded into the simulator, this decides how long each stretch of computing between two MPI
// calls takes.
//
// Ranks wait for the slowest, so one pause of the host would hold up all of them. With
// KRONMG_STRETCHES naming a file, each stretch takes the least time that it took in any run so far.
//
// Short stretches are added up before the clock advances. Otherwise all other ranks would run, and
// empty the caches, between any two calls.

#include <dlfcn.h>
#include <mpi.h>
#include <simgrid/actor.h>
#include <xbt/xbt_os_time.h>

#include <algorithm>
#include <chrono>
#include <cstdlib>
#include <fstream>
#include <utility>
#include <vector>

namespace {

/// Stretches are matched by their place in a phase, which ends at each MPI_Allreduce. Their number
/// varies only where a communicator is split.
class Stretches {
public:
  Stretches() {
    std::ifstream file(path_ != nullptr ? path_ : "", std::ios::binary);
    for (Header header{}; file.read(reinterpret_cast<char*>(&header), sizeof header);) {
      std::vector<float>& least = rank(header.actor).least.emplace_back(header.count);
      file.read(reinterpret_cast<char*>(least.data()), bytes(least));
    }
  }
  Stretches(const Stretches&) = delete;
  Stretches& operator=(const Stretches&) = delete;
  ~Stretches() {
    std::ofstream file(path_ != nullptr ? path_ : "", std::ios::binary);
    for (std::size_t actor = 0; actor < ranks_.size(); ++actor) {
      for (const std::vector<float>& least : ranks_[actor].least) {
        const Header header = {actor, least.size()};
        file.write(reinterpret_cast<const char*>(&header), sizeof header);
        file.write(reinterpret_cast<const char*>(least.data()), bytes(least));
      }
    }
  }

  /// The seconds by which the rank's clock is to advance now.
  double charge(std::size_t actor, float seconds) {
    constexpr double of_a_call = 2e-7;
    constexpr double shortest = 5e-6;
    Rank& own = rank(actor);
    const std::size_t place = own.measured.size();
    own.measured.push_back(seconds);
    if (own.phase < own.least.size() && place < own.least[own.phase].size()) {
      seconds = std::min(seconds, own.least[own.phase][place]);
    }
    own.owed += seconds + of_a_call;
    return own.owed < shortest ? 0 : std::exchange(own.owed, 0);
  }

  void end_phase(std::size_t actor) {
    Rank& own = rank(actor);
    if (path_ != nullptr) {
      own.least.resize(std::max(own.least.size(), own.phase + 1));
      std::vector<float>& least = own.least[own.phase];
      if (least.size() == own.measured.size()) {
        std::ranges::transform(least, own.measured, least.begin(), std::ranges::min);
      } else {
        least = own.measured;
      }
    }
    own.measured.clear();
    ++own.phase;
  }

private:
  struct Header {
    std::size_t actor;
    std::size_t count;
  };
  struct Rank {
    std::vector<std::vector<float>> least; ///< By phase.
    std::vector<float> measured;           ///< In this phase.
    std::size_t phase = 0;
    double owed = 0;
  };

  Rank& rank(std::size_t actor) {
    ranks_.resize(std::max(ranks_.size(), actor + 1));
    return ranks_[actor];
  }
  static std::streamsize bytes(const std::vector<float>& times) {
    return static_cast<std::streamsize>(times.size() * sizeof(float));
  }

  const char* path_ = std::getenv("KRONMG_STRETCHES");
  std::vector<Rank> ranks_;
};

Stretches& stretches() {
  static Stretches only;
  return only;
}

/// One rank runs at a time, so one stretch is timed at a time.
struct Watch {
  using Clock = std::chrono::steady_clock;

  const_xbt_os_timer_t timer = nullptr;
  Clock::time_point start;
  std::chrono::duration<float> elapsed{};
};

Watch& watch() {
  static Watch only;
  return only;
}

} // namespace

int MPI_Allreduce(const void* values, void* results, int count, MPI_Datatype type, MPI_Op operation,
                  MPI_Comm comm) {
  const int status = PMPI_Allreduce(values, results, count, type, operation, comm);
  stretches().end_phase(sg_actor_self_get_pid());
  return status;
}

// SimGrid's own read the thread's clock, by a system call that is longer than most stretches.
void xbt_os_threadtimer_start(xbt_os_timer_t timer) {
  watch().timer = timer;
  watch().start = Watch::Clock::now();
}

void xbt_os_threadtimer_stop(xbt_os_timer_t /*timer*/) {
  watch().elapsed = Watch::Clock::now() - watch().start;
}

double xbt_os_timer_elapsed(const_xbt_os_timer_t timer) {
  static auto* const original =
      reinterpret_cast<decltype(&xbt_os_timer_elapsed)>(dlsym(RTLD_NEXT, "xbt_os_timer_elapsed"));
  if (timer != watch().timer) {
    return original(timer);
  }
  watch().timer = nullptr; // SMPI asks a second time, for its statistics.
  return stretches().charge(sg_actor_self_get_pid(), watch().elapsed.count());
}
