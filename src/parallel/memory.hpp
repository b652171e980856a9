#pragma once

namespace kronmg {

/// The bytes that this node, or the control group of a batch job on it, can still give.
double available_on_node();
/// What this process's address-space limit leaves.
double available_to_process();
/// The most memory that this process has had resident.
double peak_resident_bytes();

} // namespace kronmg
