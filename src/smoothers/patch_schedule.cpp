#include "smoothers/patch_schedule.hpp"

#include <algorithm>
#include <cstdint>

namespace kronmg {
namespace {

template <class T>
class Scheduler {
public:
  using Schedule = PatchSchedule<T>;

  Scheduler(std::span<const typename Schedule::Color> colors, int cells, int dim,
            std::vector<typename Schedule::List>& early)
      : colors_(colors), cells_(cells), dim_(dim), early_(early),
        holders_(cells * colors.size(), -1) {
    for (std::size_t color = 0; color < colors.size(); ++color) {
      states_.emplace_back(colors[color].batches.size(), State::open);
      for (int index = 0; index < std::ssize(colors[color].batches); ++index) {
        for (const int cell : colors[color].batches[index].members) {
          if (cell >= 0 && cell < cells) {
            holders_[cell * colors.size() + color] = index;
          }
        }
      }
    }
  }

  /// Schedules the batches that hold a cell, in the first `count` colours. Returns whether all of
  /// them are early.
  bool visit(int cell, std::size_t count) {
    bool all_early = true;
    for (std::size_t color = 0; color < count; ++color) {
      if (const int index = holders_[cell * colors_.size() + color]; index >= 0) {
        if (states_[color][index] == State::open) {
          states_[color][index] = schedule(color, index, thread_of(cell));
        }
        all_early &= is_early(color, index);
      }
    }
    return all_early;
  }

  [[nodiscard]] bool is_early(std::size_t color, std::size_t index) const {
    return states_[color][index] == State::early;
  }

private:
  enum class State : std::uint8_t { open, early, late };

  [[nodiscard]] std::int64_t thread_of(int cell) const {
    return cell * std::ssize(early_) / cells_;
  }

  State schedule(std::size_t color, std::size_t index, std::int64_t thread) {
    const PatchBatch<T>& batch = colors_[color].batches[index];
    const auto are_ready = [&](const typename PatchBatch<T>::Slots& slots) {
      return std::ranges::all_of(slots, [&](int cell) {
        return cell < 0 ||
               ((early_.size() == 1 || thread_of(cell) == thread) && visit(cell, color));
      });
    };
    if (index >= colors_[color].inner || !are_ready(batch.members) ||
        !std::all_of(batch.outside.begin(), batch.outside.begin() + dim_, are_ready)) {
      return State::late;
    }
    early_[thread].push_back(&batch);
    return State::early;
  }

  std::span<const typename Schedule::Color> colors_;
  int cells_;
  int dim_;
  std::vector<typename Schedule::List>& early_;
  std::vector<int> holders_; ///< Each cell's batch in each colour, or -1.
  std::vector<std::vector<State>> states_;
};

} // namespace

template <class T>
PatchSchedule<T>::PatchSchedule(std::span<const Color> colors, int cells, int dim, int threads)
    : early(threads), rest(colors.size()) {
  Scheduler<T> scheduler(colors, cells, dim, early);
  for (int cell = 0; cell < cells; ++cell) {
    scheduler.visit(cell, colors.size());
  }
  for (std::size_t color = 0; color < colors.size(); ++color) {
    const auto& [batches, inner] = colors[color];
    for (std::size_t index = 0; index < batches.size(); ++index) {
      if (!scheduler.is_early(color, index)) {
        (index < inner ? rest[color].inner : rest[color].outer).push_back(&batches[index]);
      }
    }
  }
}

template class PatchSchedule<float>;
template class PatchSchedule<double>;

} // namespace kronmg
