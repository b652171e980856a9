#pragma once

#include "parallel/communicator.hpp"

#include <cstddef>
#include <filesystem>
#include <memory>
#include <string_view>

namespace kronmg {

/// What gzip packed, as a temporary file that the ranks of a node share. It has no name in any
/// folder, so it vanishes with them however they end.
class UnpackedFile {
public:
  /// The first rank of each node streams the bytes to TMPDIR. Throws as gunzip does. Collective.
  UnpackedFile(const Communicator& comm, std::string_view packed, std::string_view file,
               std::size_t max_bytes);

  /// Valid in this process while this lasts. Empty on all ranks if one could not write the file.
  [[nodiscard]] std::filesystem::path path() const;

private:
  std::shared_ptr<const int> descriptor_;
};

} // namespace kronmg
