#pragma once

#include "formats/elements/element_file.hpp"
#include "parallel/communicator.hpp"

#include <array>
#include <limits>

namespace kronmg {

/// The nodes of a file that the ranks have read in shares. Each is kept by a rank that its number
/// chooses. All functions are collective, and throw on all ranks.
class NodeDirectory {
public:
  static constexpr std::int64_t no_id = std::numeric_limits<std::int64_t>::max();

  struct Use {
    std::int64_t number = 0;
    std::int64_t id = no_id;
    bool marks = false;
  };
  /// It has the least id of all its uses so far, and is marked if one of them marks it.
  struct Entry {
    Point position{};
    std::int64_t id = no_id;
    bool is_marked = false;
  };

  /// The numbers of a cell's or a face's corners, in descending order and filled up with -1.
  using Corners = std::array<std::int64_t, 8>;
  /// Which is the lowest rank that has some corners, and how often all ranks have them.
  struct Holders {
    int first_rank = 0;
    int count = 0;
  };

  struct Flags {
    std::int64_t number = 0;
    std::uint64_t bits = 0;
  };

  /// Takes the nodes out of `share`.
  NodeDirectory(const Communicator& comm, ElementFile& share);

  std::vector<Entry> look_up(const std::vector<Use>& uses);
  [[nodiscard]] std::vector<Holders> holders(const std::vector<Corners>& lists) const;
  /// For each, the bits that any rank sets for its node in this call.
  [[nodiscard]] std::vector<std::uint64_t> united(const std::vector<Flags>& flags) const;

private:
  [[nodiscard]] int home(std::int64_t number) const {
    return static_cast<int>(std::max<std::int64_t>(number, 0) / run_ % comm_.size());
  }
  /// Of a node whose home is here.
  [[nodiscard]] std::size_t index_of(std::int64_t number) const;

  const Communicator& comm_;
  std::int64_t run_; ///< So many consecutive numbers have one home.
  NumberIndex index_;
  std::vector<Entry> entries_;
};

NodeDirectory::Corners in_descending_order(std::span<const std::int64_t> numbers);

} // namespace kronmg
