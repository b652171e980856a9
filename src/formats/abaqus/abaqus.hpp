#pragma once

#include "formats/elements/element_file.hpp"
#include "parallel/communicator.hpp"

#include <string_view>

namespace kronmg {

/// Whether the first line that is not empty is a keyword or a comment of an Abaqus input file.
bool looks_like_abaqus(std::string_view text);

/// The nodes, elements, sets and surfaces of an input file, with its instances in their places.
/// `text` is in an encoding that extends ASCII, and `file` names it in messages.
/// With `comm`, it is collective and gives this rank's share, as to_cell_piece takes it. Messages
/// then have wrong line numbers.
ElementFile read_abaqus(std::string_view text, std::string_view file,
                        const Communicator* comm = nullptr);

} // namespace kronmg
