#pragma once

#include "formats/abaqus/abaqus_scope.hpp"
#include "parallel/communicator.hpp"

#include <span>
#include <string>
#include <vector>

namespace kronmg {

/// Takes each rank's share of the lines that list the members of sets and surfaces, and gives it
/// instead the entries of the nodes and elements that it has read, and all names of sets. Returns
/// the text that these keywords then point into. Throws if two elements of a scope have one number.
/// Collective.
std::vector<std::string> send_members_to_owners(const Communicator& comm,
                                                std::span<AbaqusScope> scopes);

} // namespace kronmg
