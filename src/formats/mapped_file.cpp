#include "formats/mapped_file.hpp"

#include "formats/share.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <numeric>

namespace kronmg {

MappedFile::MappedFile(const std::filesystem::path& file) {
  struct stat status {};
  // Opening a pipe would take from the one reader that it can have.
  const bool is_regular = stat(file.c_str(), &status) == 0 && S_ISREG(status.st_mode);
  if (const int descriptor = is_regular ? open(file.c_str(), O_RDONLY) : -1; descriptor >= 0) {
    const auto size = static_cast<std::size_t>(status.st_size);
    void* start = mmap(nullptr, size, PROT_READ, MAP_PRIVATE, descriptor, 0);
    close(descriptor);
    if (start != MAP_FAILED) {
      start_ = {static_cast<char*>(start), [size](char* bytes) { munmap(bytes, size); }};
      size_ = size;
    }
  }
  changed_ = static_cast<double>(status.st_mtim.tv_sec) +
             1e-9 * static_cast<double>(status.st_mtim.tv_nsec);
}

MappedFile::MappedFile(const Communicator& comm, const std::filesystem::path& file)
    : MappedFile(file) {
  const auto size = static_cast<double>(size_);
  std::array extremes = {size, -size, changed_, -changed_};
  comm.max(extremes);
  if (extremes[0] != -extremes[1] || extremes[2] != -extremes[3]) {
    start_.reset();
    size_ = 0;
  }
}

LineIndex::LineIndex(const Communicator& comm, std::string_view text) : text_(text) {
  const auto chunks = static_cast<std::int64_t>((text.size() + chunk - 1) / chunk);
  const IndexRange own = Share{comm.rank(), comm.size()}.of(chunks);
  Words counts(comm.rank() == 0 ? 1 : 0);
  for (std::int64_t i = own.first; i < own.end; ++i) {
    counts.push_back(std::ranges::count(text.substr(i * chunk, chunk), '\n'));
  }
  before_ = comm.gather_all(counts);
  std::partial_sum(before_.begin(), before_.end(), before_.begin());
}

std::size_t LineIndex::line_feed(std::size_t start, std::int64_t skipped) const {
  const std::size_t next_chunk = start / chunk + 1;
  for (std::size_t at = text_.find('\n', start); at != std::string_view::npos;
       at = text_.find('\n', at + 1), --skipped) {
    if (skipped == 0) {
      return at;
    }
    if (at >= next_chunk * chunk) {
      const std::int64_t number = before_[next_chunk] + skipped;
      const std::size_t holder = std::ranges::upper_bound(before_, number) - before_.begin() - 1;
      return line_feed(holder * chunk, number - before_[holder]);
    }
  }
  return text_.size();
}

} // namespace kronmg
