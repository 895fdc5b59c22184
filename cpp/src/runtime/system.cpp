#include "runtime/system.hpp"

#ifdef _WIN32
#ifndef NOMINMAX
#define NOMINMAX
#endif
#define WIN32_LEAN_AND_MEAN
#include <windows.h>
#elif defined(__APPLE__)
#include <sys/sysctl.h>
#include <sys/types.h>
#else
#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>
#endif

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <fstream>
#include <limits>
#include <sstream>
#include <thread>

namespace subgqmc {
namespace {

constexpr double kUnlimited = std::numeric_limits<double>::infinity();

// The number after `key` in a file of words, or the file's first where `key` is empty.
double read_number(const std::string& path, const std::string& key, double fallback) {
  std::ifstream file(path);
  for (std::string word; word != key && file >> word;) {
  }
  double value = 0;
  return file >> value ? value : fallback;
}

// The names that a version of control groups gives to things. Page cache counts as a group's usage
// but is given back on demand; anonymous and shared memory are not.
struct Version {
  const char *type, *usual_mount, *limit, *anonymous, *shared;
};
constexpr Version kFirst{"cgroup", "/sys/fs/cgroup/memory", "/memory.limit_in_bytes", "total_rss",
                         "total_shmem"};
constexpr Version kSecond{"cgroup2", "/sys/fs/cgroup", "/memory.max", "anon", "shmem"};

bool lists_memory(const std::string& controllers) {
  return ("," + controllers + ",").find(",memory,") != std::string::npos;
}

// The least that is left in a group and in those above it, up to where the hierarchy is mounted.
double headroom_in(const std::string& root, const Version& version, std::string group) {
  std::string mount = version.usual_mount;
  std::ifstream mounts(root + "/proc/self/mountinfo");
  for (std::string line; std::getline(mounts, line);) {
    std::string skipped;
    std::string base;
    std::string point;
    std::string type;
    std::string options;
    std::istringstream(line) >> skipped >> skipped >> skipped >> base >> point;
    std::istringstream(line.substr(std::min(line.size(), line.find(" - ")))) >> skipped >> type >>
        skipped >> options;
    if (type != version.type || (&version == &kFirst && !lists_memory(options))) continue;
    mount = point;
    if (base != "/" && (group + "/").starts_with(base + "/")) group.erase(0, base.size());
    break;
  }
  double headroom = kUnlimited;
  for (const std::string top = root + mount;;
       group.erase(std::min(group.size() - 1, group.rfind('/')))) {
    const std::string folder = top + group;
    const auto used = [&](const char* key) { return read_number(folder + "/memory.stat", key, 0); };
    headroom = std::min(headroom, read_number(folder + version.limit, "", kUnlimited) -
                                      used(version.anonymous) - used(version.shared));
    if (group.empty()) return headroom;
  }
}

}  // namespace

double control_group_headroom(const std::string& root) {
  double headroom = kUnlimited;
  std::ifstream groups(root + "/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    std::istringstream fields(line);
    std::string number;
    std::string controllers;
    std::string group;
    std::getline(std::getline(std::getline(fields, number, ':'), controllers, ':'), group);
    if (!controllers.empty() && !lists_memory(controllers)) continue;
    headroom = std::min(headroom, headroom_in(root, controllers.empty() ? kSecond : kFirst, group));
  }
  return headroom;
}

std::string environment_variable(const char* name) {
#ifdef _WIN32
  // Each C run time has a copy of the environment, and Python changes only its own and the
  // system's.
  std::string value(GetEnvironmentVariableA(name, nullptr, 0), '\0');
  value.resize(GetEnvironmentVariableA(name, value.data(), static_cast<DWORD>(value.size())));
  return value;
#else
  const char* value = std::getenv(name);
  return value != nullptr ? value : "";
#endif
}

unsigned usable_cores() {
#ifdef __linux__
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0)
    return static_cast<unsigned>(CPU_COUNT(&allowed));
#endif
  return std::thread::hardware_concurrency();
}

double available_memory() {
#ifdef _WIN32
  MEMORYSTATUSEX status{};
  status.dwLength = sizeof status;
  if (GlobalMemoryStatusEx(&status) == 0) return kUnlimited;
  return static_cast<double>(std::min(status.ullAvailPhys, status.ullAvailVirtual));
#elif defined(__APPLE__)
  // macOS compresses and swaps on demand, so only the machine's size is a limit.
  std::uint64_t bytes = 0;
  std::size_t size = sizeof bytes;
  return sysctlbyname("hw.memsize", &bytes, &size, nullptr, 0) == 0 ? static_cast<double>(bytes)
                                                                    : kUnlimited;
#else
  const double physical =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  double available = 1024 * read_number("/proc/meminfo", "MemAvailable:", physical / 1024);
  rlimit cap{};
  if (getrlimit(RLIMIT_AS, &cap) == 0 && cap.rlim_cur != RLIM_INFINITY) {
    const double mapped = 1024 * read_number("/proc/self/status", "VmSize:", 0);
    available = std::min(available, static_cast<double>(cap.rlim_cur) - mapped);
  }
  return std::max(0.0, std::min(available, control_group_headroom("")));
#endif
}

}  // namespace subgqmc
