#pragma once

#include "parallel/communicator.hpp"

#include <filesystem>
#include <memory>
#include <string_view>

namespace kronmg {

/// A file of which each rank loads only the pages that it looks at.
class MappedFile {
public:
  /// Empty unless it is a regular file.
  explicit MappedFile(const std::filesystem::path& file);
  /// Collective. The result is empty on all ranks unless they all see the same regular file.
  MappedFile(const Communicator& comm, const std::filesystem::path& file);

  [[nodiscard]] std::string_view bytes() const { return {start_.get(), size_}; }

private:
  std::shared_ptr<char> start_;
  std::size_t size_ = 0;
  double changed_ = 0; ///< When, in seconds.
};

/// Finds a line of a long text without reading those before it.
class LineIndex {
public:
  /// Each rank counts the lines in a share of the text, which must outlive this. Collective.
  LineIndex(const Communicator& comm, std::string_view text);

  /// The position of the first line feed from `start` on, after `skipped` others. The size of the
  /// text if it has too few.
  [[nodiscard]] std::size_t line_feed(std::size_t start, std::int64_t skipped) const;

private:
  static constexpr std::size_t chunk = 1 << 14;

  std::string_view text_;
  Words before_; ///< The line feeds before each chunk, and in all.
};

} // namespace kronmg
