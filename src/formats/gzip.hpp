#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <string_view>

namespace kronmg {

inline bool is_gzip(std::string_view bytes) { return bytes.starts_with("\x1F\x8B"); }

/// What gzip packed into these bytes. `file` names them in messages.
std::string gunzip(std::string_view bytes, std::string_view file, std::size_t max_bytes);

/// The same, passed to take(chunk) bit by bit.
void gunzip_in_chunks(std::string_view bytes, std::string_view file, std::size_t max_bytes,
                      const std::function<void(std::string_view)>& take);

} // namespace kronmg
