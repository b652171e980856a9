// Runs move the same numbers as one slot at a time does.

#include "base/buffer.hpp"
#include "base/hash.hpp"
#include "multigrid/continuous/node_runs.hpp"

#include <gtest/gtest.h>

namespace kronmg {
namespace {

constexpr int entries = 55;
constexpr int spare = 200;

/// Chains of each length up to 10, in shuffled entries. Their nodes overlap, some lanes have none,
/// and a chain of 9 is broken in the last lane.
std::vector<int> chained_slots(int lanes) {
  std::vector<int> slots(static_cast<std::size_t>(entries) * lanes);
  for (int length = 1, done = 0; length <= 10; done += length++) {
    for (int lane = 0; lane < lanes; ++lane) {
      const int first = lane == 0 ? 3 * done : static_cast<int>(mix_bits(done + 64 * lane) % 180);
      for (int i = 0; i < length; ++i) {
        const int step = length == 9 && lane == lanes - 1 ? 2 : 1;
        slots[(done + i) * 7 % entries * lanes + lane] =
            (length + lane) % 5 == 0 ? spare : first + step * i;
      }
    }
  }
  return slots;
}

template <class T>
void expect_plain_copies() {
  constexpr int lanes = native_lanes<T>;
  const std::vector<int> slots = chained_slots(lanes);
  std::vector<int> code = {-1};
  RunFinder(lanes, spare).append(slots, code);
  const int* end = code.data() + code.size();

  int runs = 0;
  int covered = 0;
  EXPECT_EQ(for_each_run(&code[1], lanes,
                         [&](int /*first*/, int length) {
                           ++runs;
                           covered += length;
                         }),
            end);
  EXPECT_EQ(covered, entries * lanes);
  EXPECT_LT(runs, 0.7 * covered);

  std::vector<T> x(spare + longest_run(lanes));
  for (int slot = 0; slot < spare; ++slot) {
    x[slot] = static_cast<T>(1 + slot);
  }
  Buffer<Simd<T>> batch(entries);
  EXPECT_EQ(gather_runs<T>(&code[1], x.data(), batch.data()), end);
  std::vector<T> expected = x;
  for (int i = 0; i < entries * lanes; ++i) {
    EXPECT_EQ(batch[i / lanes][i % lanes], x[slots[i]]) << i;
    batch[i / lanes][i % lanes] = static_cast<T>(i);
    expected[slots[i]] += static_cast<T>(i);
  }

  EXPECT_EQ(scatter_add_runs<T>(&code[1], batch.data(), x.data()), end);
  x.resize(spare);
  expected.resize(spare);
  EXPECT_EQ(x, expected);
}

TEST(NodeRuns, GatherAndScatterAsSingleSlotsDo) {
  expect_plain_copies<float>();
  expect_plain_copies<double>();
}

} // namespace
} // namespace kronmg
