#include "formats/gzip.hpp"

#include "base/errors.hpp"

#define ZLIB_CONST
#include <zlib.h>

#include <algorithm>
#include <array>
#include <memory>

namespace kronmg {

std::string gunzip(std::string_view bytes, std::string_view file, std::size_t max_bytes) {
  std::string unpacked;
  gunzip_in_chunks(bytes, file, max_bytes, [&](std::string_view chunk) { unpacked += chunk; });
  return unpacked;
}

void gunzip_in_chunks(std::string_view bytes, std::string_view file, std::size_t max_bytes,
                      const std::function<void(std::string_view)>& take) {
  constexpr int gzip_only = 16 + MAX_WBITS;
  z_stream stream{};
  if (inflateInit2(&stream, gzip_only) != Z_OK) {
    fail(ErrorKind::resource, "zlib cannot start to unpack {}", file);
  }
  const std::unique_ptr<z_stream, int (*)(z_stream*)> end(&stream, inflateEnd);
  std::size_t unpacked = 0;
  std::array<char, 65536> chunk{};
  while (true) {
    const auto offered = static_cast<uInt>(std::min(bytes.size(), chunk.size()));
    stream.next_in = reinterpret_cast<const Bytef*>(bytes.data());
    stream.avail_in = offered;
    stream.next_out = reinterpret_cast<Bytef*>(chunk.data());
    stream.avail_out = chunk.size();
    const int status = inflate(&stream, Z_NO_FLUSH);
    bytes.remove_prefix(offered - stream.avail_in);
    const std::string_view gained(chunk.data(), chunk.size() - stream.avail_out);
    unpacked += gained.size();
    if (unpacked > max_bytes) {
      reject_input("{} unpacks to more than the limit of {} bytes", file, max_bytes);
    }
    take(gained);
    if (status == Z_STREAM_END) {
      if (bytes.find_first_not_of('\0') == std::string_view::npos) {
        return;
      }
      if (!bytes.starts_with("\x1f\x8b")) {
        reject_input("{} is compressed with gzip, but {} other bytes follow its end: copy or "
                     "compress it again",
                     file, bytes.size());
      }
      inflateReset(&stream); // Several packed files in a row count as one.
    } else if (status != Z_OK) {
      reject_input("{} is compressed with gzip, but is {}: copy or compress it again", file,
                   status == Z_BUF_ERROR ? "truncated" : "damaged");
    }
  }
}

} // namespace kronmg
