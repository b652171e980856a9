#pragma once

#include "formats/elements/element_file.hpp"
#include "formats/share.hpp"

#include <filesystem>
#include <string_view>

namespace kronmg {

/// Whether the bytes start like netCDF or HDF5, in which Exodus II is stored.
bool looks_like_exodus(std::string_view bytes);

/// Element blocks and element sets become regions; side sets and node sets, boundaries.
/// `file` names the bytes in messages. Throws if kronmg was built without the Exodus library.
ElementFile read_exodus(std::string_view bytes, std::string_view file);

/// A share of the same, as to_cell_piece takes it. The file at `path` holds the bytes.
ElementFile read_exodus(std::string_view bytes, std::string_view file,
                        const std::filesystem::path& path, Share share);

} // namespace kronmg
