#pragma once

#include "parallel/communicator.hpp"

#include <cstddef>
#include <cstring>
#include <type_traits>
#include <vector>

namespace kronmg {

/// A fixed pattern of messages that copies blocks of an array from the ranks that own them.
/// The exchanges of a communicator share its buffers, so only one is under way at a time.
/// An owner keeps the block with global index i at slot i - first_owned.
class Exchange {
public:
  struct Wanted {
    int owner;
    std::int64_t index; ///< Global.
    std::size_t slot;   ///< Where this rank keeps its copy.
  };

  /// Collective.
  Exchange(const Communicator& comm, const std::vector<Wanted>& wanted, std::int64_t first_owned);
  /// One for each list, for the price of one. All ranks give equally many. Collective.
  static std::vector<Exchange> for_each_list(const Communicator& comm,
                                             std::span<const std::vector<Wanted>> lists,
                                             std::int64_t first_owned);

  /// Sends the owned blocks. The array may change before finish.
  template <class T>
  void start(const T* array, std::size_t block) {
    with_size(block, [&](auto size) {
      start_from([=](std::size_t slot) { return array + slot * size; }, size);
    });
  }

  /// Like start, for blocks that lie at locate(slot).
  template <class Locate, class Size>
  void start_from(const Locate& locate, Size block) {
    send_from(owned_, copies_, locate, block);
  }

  /// Stores the copies in an array that starts at `first_slot`.
  template <class T>
  void finish(T* array, std::size_t block, std::size_t first_slot = 0) {
    const std::byte* data = wait();
    with_size(block, [&](auto size) {
      for (const std::size_t slot : copies_.slots) {
        std::memcpy(array + (slot - first_slot) * size, data, size * sizeof(T));
        data += size * sizeof(T);
      }
    });
  }

  template <class T>
  void update(T* array, std::size_t block) {
    start(array, block);
    finish(array, block);
  }

  /// Like start, for blocks of one value that is computed from its slot.
  template <class Compute>
  void start_computed(const Compute& compute) {
    start_filled(sizeof(compute(0)), [&](std::span<const std::size_t> slots, std::byte* data) {
      for (const std::size_t slot : slots) {
        const auto value = compute(slot);
        std::memcpy(data, &value, sizeof(value));
        data += sizeof(value);
      }
    });
  }

  /// Like start and finish, for blocks of `bytes`. fill(slots, data) writes all of them, one after
  /// another, and use(slots, data) reads them. Those of one rank come in the order in which they
  /// were asked for.
  template <class Fill>
  void start_filled(std::size_t bytes, const Fill& fill) {
    fill(std::span<const std::size_t>(owned_.slots), make_room(owned_, copies_, bytes));
    post(owned_, copies_, bytes);
  }
  template <class Use>
  void finish_used(const Use& use) {
    use(std::span<const std::size_t>(copies_.slots), wait());
  }

  /// The transpose of update: adds the copies, which start at `first_slot`, to their owners'
  /// blocks.
  template <class T>
  void add_to_owners(const T* copies, std::size_t first_slot, T* owned, std::size_t block) {
    with_size(block, [&](auto size) {
      send_from(
          copies_, owned_, [=](std::size_t slot) { return copies + (slot - first_slot) * size; },
          size);
      const std::byte* data = wait();
      for (const std::size_t slot : owned_.slots) {
#pragma omp simd
        for (std::size_t i = 0; i < size; ++i) {
          T term;
          std::memcpy(&term, data + i * sizeof(T), sizeof(T));
          owned[slot * size + i] += term;
        }
        data += size * sizeof(T);
      }
    });
  }

  /// Makes room now for blocks of so many bytes.
  void reserve(std::size_t bytes) { make_room(owned_, copies_, bytes); }

  [[nodiscard]] std::size_t messages_sent() const { return owned_.peers.size(); }
  [[nodiscard]] std::size_t blocks_sent() const { return owned_.slots.size(); }

private:
  struct Side {
    std::vector<std::pair<int, int>> peers; ///< (rank, blocks)
    std::vector<std::size_t> slots;         ///< Of all peers, one after another.
  };

  explicit Exchange(Communicator comm) : comm_(std::move(comm)) {}

  /// visit(block). A block of one number is a constant, as a call to copy it would cost far more.
  template <class Visit>
  static void with_size(std::size_t block, const Visit& visit) {
    block == 1 ? visit(std::integral_constant<std::size_t, 1>{}) : visit(block);
  }

  template <class Locate, class Size>
  void send_from(const Side& from, const Side& to, const Locate& locate, Size block) {
    static_assert(std::is_trivially_copyable_v<std::remove_pointer_t<decltype(locate(0))>>);
    const std::size_t bytes = block * sizeof(*locate(0));
    std::byte* data = make_room(from, to, bytes);
    for (const std::size_t slot : from.slots) {
      std::memcpy(data, locate(slot), bytes);
      data += bytes;
    }
    post(from, to, bytes);
  }

  /// Returns the room for the blocks to send.
  std::byte* make_room(const Side& from, const Side& to, std::size_t bytes);
  void post(const Side& from, const Side& to, std::size_t bytes);
  /// Returns the blocks that came.
  const std::byte* wait();

  Communicator comm_;
  Side owned_;
  Side copies_;
  std::vector<MPI_Request> requests_;
};

} // namespace kronmg
