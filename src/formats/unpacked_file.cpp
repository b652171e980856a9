#include "formats/unpacked_file.hpp"

#include "formats/gzip.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <system_error>

namespace kronmg {
namespace {

using Descriptor = std::shared_ptr<const int>;

/// Null if `descriptor` tells of a failure.
Descriptor owned(int descriptor) {
  const auto release = [](const int* held) {
    close(*held);
    delete held;
  };
  return descriptor < 0 ? nullptr : Descriptor(new int(descriptor), release);
}

/// In memory if TMPDIR is missing, or its file system has no files without names.
Descriptor nameless_file() {
  std::error_code no_folder;
  const std::filesystem::path folder = std::filesystem::temp_directory_path(no_folder);
  const int descriptor = open(folder.c_str(), O_TMPFILE | O_RDWR | O_CLOEXEC, S_IRUSR | S_IWUSR);
  return owned(descriptor >= 0 ? descriptor : memfd_create("kronmg-mesh", MFD_CLOEXEC));
}

/// Null if there is no room.
Descriptor unpack(std::string_view packed, std::string_view file, std::size_t max_bytes) {
  Descriptor target = nameless_file();
  rlimit limit = {RLIM_INFINITY, RLIM_INFINITY}; // Writing beyond it would raise a signal.
  getrlimit(RLIMIT_FSIZE, &limit);
  std::size_t size = 0;
  gunzip_in_chunks(packed, file, max_bytes, [&](std::string_view chunk) {
    size += chunk.size();
    if (target && (size > limit.rlim_cur ||
                   write(*target, chunk.data(), chunk.size()) != std::ssize(chunk))) {
      target.reset();
    }
  });
  return target;
}

/// The file's device and inode, or nothing.
Words identity_of(const std::string& path) {
  struct stat status {};
  if (stat(path.c_str(), &status) != 0) {
    return {};
  }
  return {static_cast<std::int64_t>(status.st_dev), static_cast<std::int64_t>(status.st_ino)};
}

} // namespace

UnpackedFile::UnpackedFile(const Communicator& comm, std::string_view packed, std::string_view file,
                           std::size_t max_bytes) {
  const Communicator node = comm.node();
  const bool is_first = node.rank() == 0;
  comm.agree_on_errors([&] { descriptor_ = is_first ? unpack(packed, file, max_bytes) : nullptr; });
  std::string link = descriptor_ ? fmt::format("/proc/{}/fd/{}", getpid(), *descriptor_) : "";
  Words identity = identity_of(link);
  node.broadcast(link, 0);
  node.broadcast(identity, 0);
  comm.agree_on_errors([&] {
    if (!is_first && !identity.empty()) {
      // A rank in a container of its own cannot see the first, or sees another process there.
      descriptor_ = identity_of(link) == identity ? owned(open(link.c_str(), O_RDONLY | O_CLOEXEC))
                                                  : unpack(packed, file, max_bytes);
    }
  });
  if (comm.any(!descriptor_)) {
    descriptor_.reset();
  }
}

std::filesystem::path UnpackedFile::path() const {
  return descriptor_ ? fmt::format("/proc/self/fd/{}", *descriptor_) : "";
}

} // namespace kronmg
