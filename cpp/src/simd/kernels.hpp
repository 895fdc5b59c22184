// The inner loops, compiled once for each instruction set and chosen at run time.
//
// Every lane does the same IEEE operations in the same order at any vector width: there are no sums
// across lanes and no fused multiply-adds. That is why all paths give the same bits.
#pragma once

#include <cstddef>
#include <cstdint>

namespace subgqmc {

// One tiling of the cube by dyadic boxes: grid `parent`, cut 2^level ways along `axis`.
struct Grid {
  std::uint32_t parent, axis, level;
  std::uint32_t bits;  // log2 of the number of boxes
  std::int32_t weight;
};

inline constexpr std::size_t kBatchPairs = 16;
inline constexpr std::size_t kBatchPoints = 2 * kBatchPairs;

// Kernel rows read points in tiles, laid out as [tile][feature][kTile].
inline constexpr std::size_t kTile = 32;

// With u and v centred coordinates, t = |u - v| and s = t (1 - t), an axis multiplies the kernel by
// constant + linear uv + quadratic (u^2 - 1/12)(v^2 - 1/12) - s (rough + smooth s).
struct CubeAxis {
  float constant, linear, quadratic, rough, smooth;
};

// A row's features are a (value, rank) for each number, a code for each label, then its squared
// norm. With D the squared distance and P the inner product of two rows, the kernel is
// 1 / (1 + D / width)^4 - energy sqrt(D) - margin (the summed gaps in rank and label)
// + linear P + square P^2.
struct DataTerms {
  std::size_t numbers, labels;
  float inverse_width, energy, margin, linear, square;
};

inline constexpr std::uint32_t kNoPartner = 0xffffffff;

struct Partner {
  float cost;
  std::uint32_t position;
};

struct Kernels {
  const char* name;

  // From digits[axis][kBatchPoints], writes names[grid][kBatchPoints], and sets bit g % 32 of
  // parted[g / 32][pair] where grid g puts the pair in two boxes. names[0] must be zero.
  void (*name_boxes)(const Grid* grids, std::size_t count, const std::uint16_t* digits,
                     std::uint16_t* names, std::uint32_t* parted);

  // The kernel between one point's features and each point of `count` tiles.
  void (*cube_row)(const CubeAxis* axes, std::size_t d, const float* point, const float* tiles,
                   std::size_t count, float* row);
  void (*data_row)(const DataTerms& terms, const float* point, const float* tiles,
                   std::size_t count, float* row);

  // sum += scale (a - b). Here and below, size is a multiple of kTile.
  void (*add_difference)(float* sum, float scale, const float* a, const float* b, std::size_t size);

  // The least of (ours - theirs) + (diagonal - 2 row), and the first place that has it. The place
  // is kNoPartner where the least is not below `bound`.
  Partner (*best_partner)(const float* ours, const float* theirs, const float* diagonal,
                          const float* row, std::size_t size, float bound);
};

extern const Kernels kPortableKernels;
#ifdef SUBGQMC_X86
extern const Kernels kAvx2Kernels;
extern const Kernels kAvx512Kernels;
#endif

// The widest that this processor runs, or the one that the variable SUBGQMC_SIMD names.
const Kernels& select_kernels();

}  // namespace subgqmc
