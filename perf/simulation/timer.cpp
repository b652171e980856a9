// Preloaded into the simulator, this decides how long each stretch of computing between two MPI
// calls takes.
//
// Ranks wait for the slowest, so one pause of the host would hold up all of them. With
// KRONMG_STRETCHES naming a file, each stretch takes the least time that it took in any run so far.
//
// Short stretches are added up before the clock advances. Otherwise all other ranks would run, and
// empty the caches, between any two calls.

#include <dlfcn.h>
#include <simgrid/actor.h>
#include <xbt/xbt_os_time.h>

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <utility>
#include <vector>

namespace {

class Stretches {
public:
  Stretches() {
    std::ifstream file(path_ != nullptr ? path_ : "", std::ios::binary);
    for (std::size_t count = 0; file.read(reinterpret_cast<char*>(&count), sizeof count);) {
      std::vector<float>& least = ranks_.emplace_back().least;
      least.resize(count);
      file.read(reinterpret_cast<char*>(least.data()), bytes(least));
    }
  }
  Stretches(const Stretches&) = delete;
  Stretches& operator=(const Stretches&) = delete;
  ~Stretches() {
    std::ofstream file(path_ != nullptr ? path_ : "", std::ios::binary);
    for (const Rank& rank : ranks_) {
      const std::size_t count = rank.least.size();
      file.write(reinterpret_cast<const char*>(&count), sizeof count);
      file.write(reinterpret_cast<const char*>(rank.least.data()), bytes(rank.least));
    }
  }

  double charge(std::size_t actor, float seconds) {
    constexpr double of_a_call = 2e-7;
    constexpr double shortest = 5e-6;
    ranks_.resize(std::max(ranks_.size(), actor + 1));
    Rank& rank = ranks_[actor];
    if (rank.done < rank.least.size()) {
      seconds = rank.least[rank.done] = std::min(rank.least[rank.done], seconds);
    } else if (path_ != nullptr) {
      rank.least.push_back(seconds);
    }
    ++rank.done;
    rank.owed += seconds + of_a_call;
    return rank.owed < shortest ? 0 : std::exchange(rank.owed, 0);
  }

private:
  struct Rank {
    std::vector<float> least;
    std::size_t done = 0;
    double owed = 0;
  };

  static std::streamsize bytes(const std::vector<float>& times) {
    return static_cast<std::streamsize>(times.size() * sizeof(float));
  }

  const char* path_ = std::getenv("KRONMG_STRETCHES");
  std::vector<Rank> ranks_;
};

} // namespace

double xbt_os_timer_elapsed(const_xbt_os_timer_t timer) {
  static auto* const measured =
      reinterpret_cast<decltype(&xbt_os_timer_elapsed)>(dlsym(RTLD_NEXT, "xbt_os_timer_elapsed"));
  static Stretches stretches;
  return sg_actor_self() == nullptr
             ? measured(timer)
             : stretches.charge(sg_actor_self_get_pid(), static_cast<float>(measured(timer)));
}
