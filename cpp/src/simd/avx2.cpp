#define SUBGQMC_VECTOR_BYTES 32
#include "lanes.hpp"

constinit const subgqmc::Kernels subgqmc::kAvx2Kernels = kernels_named("avx2");
