#include "parallel/memory.hpp"

#include <sys/resource.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <string>

namespace kronmg {
namespace {

/// The number after `key` in a file of the kernel's, or `otherwise`. An empty key is its start.
double read_number(const std::filesystem::path& file, const std::string& key, double otherwise) {
  std::ifstream stream(file);
  stream.imbue(std::locale::classic());
  for (std::string word; !key.empty() && stream >> word && word != key;) {
  }
  double value = 0;
  return stream >> value ? value : otherwise;
}

/// The least headroom of this process's control group and its ancestors, in version 1 or 2.
double control_group_headroom() {
  double headroom = HUGE_VAL;
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const bool unified = line.starts_with("0::");
    if (!unified && line.find(":memory:") == std::string::npos) {
      continue;
    }
    const std::filesystem::path root = unified ? "/sys/fs/cgroup" : "/sys/fs/cgroup/memory";
    std::filesystem::path group = line.substr(line.find(':', line.find(':') + 1) + 1);
    for (bool more = true; more; group = group.parent_path()) {
      const std::filesystem::path folder = root / group.relative_path();
      const double limit =
          read_number(folder / (unified ? "memory.max" : "memory.limit_in_bytes"), "", HUGE_VAL);
      const double used = read_number(folder / "memory.stat", unified ? "anon" : "total_rss", 0);
      headroom = std::min(headroom, limit - used);
      more = group.has_relative_path();
    }
  }
  return headroom;
}

} // namespace

double available_on_node() {
  return std::min(1024 * read_number("/proc/meminfo", "MemAvailable:", HUGE_VAL),
                  control_group_headroom());
}

double available_to_process() {
  rlimit limit{};
  if (getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) {
    return HUGE_VAL;
  }
  return static_cast<double>(limit.rlim_cur) -
         1024 * read_number("/proc/self/status", "VmSize:", 0);
}

// Not getrusage, whose figure starts from that of the process that launched this one.
double peak_resident_bytes() { return 1024 * read_number("/proc/self/status", "VmHWM:", 0); }

} // namespace kronmg
