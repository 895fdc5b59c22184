#include <stdexcept>
#include <string>
#include <vector>

#include "runtime/system.hpp"
#include "simd/kernels.hpp"
#include "subgqmc/subgqmc.hpp"

namespace subgqmc {

const Kernels& select_kernels() {
  std::vector<const Kernels*> usable{&kPortableKernels};
#ifdef SUBGQMC_X86
  if (__builtin_cpu_supports("avx2")) usable.push_back(&kAvx2Kernels);
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
      __builtin_cpu_supports("avx512dq")) {
    usable.push_back(&kAvx512Kernels);
  }
#endif
  const std::string forced = environment_variable("SUBGQMC_SIMD");
  if (forced.empty()) return *usable.back();
  std::string names;
  for (const Kernels* kernels : usable) {
    if (forced == kernels->name) return *kernels;
    names += std::string(names.empty() ? "" : ", ") + kernels->name;
  }
  throw std::invalid_argument("SUBGQMC_SIMD must name a path that this processor runs (" + names +
                              "), got '" + forced + "'");
}

const char* instruction_set() { return select_kernels().name; }

}  // namespace subgqmc
