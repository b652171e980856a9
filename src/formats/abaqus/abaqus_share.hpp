#pragma once

// Narrows an input file's keywords to what one rank reads of them. All functions are collective.

#include "formats/abaqus/abaqus_scope.hpp"
#include "parallel/communicator.hpp"

#include <span>
#include <string_view>

namespace kronmg {

/// The offset of each keyword's line. Each rank searches a share of the text.
Words find_keywords(const Communicator& comm, std::string_view text);

/// Leaves each rank the next nodes and the next elements, in the order of the scopes. The lines of
/// sets and surfaces are shared out too, for send_members_to_owners.
void keep_own_lines(const Communicator& comm, std::span<AbaqusScope> scopes);

} // namespace kronmg
