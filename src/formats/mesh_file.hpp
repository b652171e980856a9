#pragma once

#include "parallel/communicator.hpp"

#include <kronmg/mesh.hpp>

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

namespace kronmg {

constexpr std::size_t max_mesh_bytes = 2'000'000'000;

/// read_mesh for a file's contents. `file` names it in messages, and need not exist on this rank.
CellList parse_mesh(std::string bytes, std::string_view file);

/// This rank's piece of a file, of which it parses only a share. Nothing on all ranks if one has to
/// read it whole: if it has a fault, whose message needs that, or is unusually laid out, in a wide
/// encoding, or not seen by all. Throws if gzip's packing is at fault. Collective.
std::optional<CellList> read_mesh_piece(const Communicator& comm,
                                        const std::filesystem::path& file);

} // namespace kronmg
