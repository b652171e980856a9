#pragma once

#include <algorithm>
#include <cstdint>
#include <string_view>

namespace kronmg {

/// The indices from `first` up to `end`.
struct IndexRange {
  std::int64_t first = 0;
  std::int64_t end = 0;

  [[nodiscard]] std::int64_t size() const { return end - first; }
  [[nodiscard]] bool contains(std::int64_t index) const { return first <= index && index < end; }
  /// What it has of the `count` indices from `start`, counted from there.
  [[nodiscard]] IndexRange within(std::int64_t start, std::int64_t count) const {
    return {std::clamp<std::int64_t>(first - start, 0, count),
            std::clamp<std::int64_t>(end - start, 0, count)};
  }
};

/// The part of a file's nodes and elements that a rank reads.
struct Share {
  int rank = 0;
  int ranks = 0; ///< None: all of it, for a whole mesh and not a piece.

  [[nodiscard]] bool is_all() const { return ranks == 0; }
  [[nodiscard]] IndexRange of(std::int64_t total) const {
    return is_all() ? IndexRange{0, total}
                    : IndexRange{total * rank / ranks, total * (rank + 1) / ranks};
  }
};

/// The whole lines of `text` that start within these bytes. Both CR and LF end a line.
inline std::string_view lines_starting_in(std::string_view text, IndexRange bytes) {
  const auto next_line = [&](std::size_t offset) {
    return offset == 0 ? 0 : std::min(text.find_first_of("\r\n", offset - 1), text.size() - 1) + 1;
  };
  const std::size_t first = next_line(bytes.first);
  return text.substr(first, next_line(bytes.end) - first);
}

inline std::string_view lines_of_share(std::string_view text, Share share) {
  return lines_starting_in(text, share.of(std::ssize(text)));
}

} // namespace kronmg
