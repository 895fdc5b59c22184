#define SUBGQMC_VECTOR_BYTES 64
#include "lanes.hpp"

constinit const subgqmc::Kernels subgqmc::kAvx512Kernels = kernels_named("avx512");
