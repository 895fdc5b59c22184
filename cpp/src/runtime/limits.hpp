// Size limits and the checks that enforce them. Sizes are multiplied as doubles, so none overflows.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <new>
#include <stdexcept>
#include <string>

namespace subgqmc {

// Names a point or a row.
using Index = std::uint32_t;

inline constexpr std::size_t kMaxRows = (std::size_t{1} << 31) - 1;
inline constexpr std::size_t kMaxDimension = 100000;

class OutOfMemory : public std::bad_alloc {
 public:
  explicit OutOfMemory(const std::string& message) : message_(message) {}
  const char* what() const noexcept override { return message_.what(); }

 private:
  std::runtime_error message_;  // unlike a string, it copies without throwing
};

inline void require(bool condition, const char* rule) {
  if (!condition) throw std::invalid_argument(rule);
}

void require_between(const char* name, std::size_t value, std::size_t low, std::size_t high);

// Throws OutOfMemory where the machine, the container or ulimit leaves less than `bytes`.
void require_memory(double bytes, const std::string& request, const std::string& advice = "");

inline int ceil_log2(std::size_t x) { return 64 - std::countl_zero(std::uint64_t{x - 1}); }

constexpr std::size_t rounded_up(std::size_t size, std::size_t unit) {
  return (size + unit - 1) / unit * unit;
}

template <class... Sizes>
constexpr double product(Sizes... sizes) {
  static_assert(sizeof...(sizes) > 1, "for one size, write a cast");
  return (static_cast<double>(sizes) * ...);
}

}  // namespace subgqmc
