#define SUBGQMC_VECTOR_BYTES 16
#include "lanes.hpp"

constinit const subgqmc::Kernels subgqmc::kPortableKernels = kernels_named("portable");
