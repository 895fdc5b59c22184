// The inner loops, compiled once for each instruction set and chosen at run time.
//
// Every lane does the same IEEE operations in the same order at any vector width: there are no sums
// across lanes and no fused multiply-adds. That is why all paths give the same bits.
#pragma once

#include <cstddef>
#include <cstdint>

namespace subgqmc {

inline constexpr std::size_t kMaxLanes = 16;

inline constexpr std::uint64_t kBitsOfOne = 0x3ff0000000000000;
inline constexpr std::uint64_t kBitsOfHalf = 0x3fe0000000000000;

// The features of the walk in lanes. Each says where its inputs and its entry of w are, by an
// offset: a number of vectors times this. What is left to multiply by is small enough to fit in an
// address.
inline constexpr std::uint32_t kOffsetUnit = 16;

// A hat that has no corner within the cell, so that only its slope matters to a pair's difference.
struct Line {
  float slope;
  std::uint32_t axis, place;
};

// slope max(0, radius - |x - centre|)
struct Hat {
  float centre, radius, slope;
  std::uint32_t axis, place;
};

// A hat that some product needs the values of: height - slope min(radius, |x - centre|).
struct Factor {
  float centre, radius, slope, height;
  std::uint32_t axis;
};

struct HatProduct {
  std::uint32_t first, second;  // among the factors, which have two vectors each
  std::uint32_t place;
};

template <class Feature>
struct Features {
  const Feature *begin, *end;
};

struct HatList {
  Features<Line> lines;
  Features<Hat> hats;
  Features<Factor> factors;
  Features<HatProduct> products;
};

// A random stream for each lane.
struct LaneStreams {
  std::uint64_t a[kMaxLanes], b[kMaxLanes], c[kMaxLanes], counter;
};

// A walk's coins come from a congruential generator. They only dither it: the sets are unbiased
// whatever the coins are.
inline constexpr std::uint32_t kCoinMultiplier = 2891336453;
inline constexpr std::uint32_t kCoinIncrement = 0x9e3779b9;

// One walk in each lane.
struct LaneWalk {
  std::uint32_t coins[kMaxLanes];
  std::int32_t flipped[kMaxLanes];  // 0 or -1: the fair coin that names the halves
  std::uint32_t clipped[kMaxLanes];
  std::size_t first_slot;
};

// Walks over the same hats take their steps together, so that each hat is read once for them all.
// With more than two, their sums outgrow the first cache.
inline constexpr std::size_t kMostAbreast = 2;

struct LaneWalks {
  LaneWalk* walks;
  std::size_t count;  // 1 or kMostAbreast
  float* w;           // [place][walk][lane]
  float threshold;
};

// Points as [run][slot][rows][lane]. The last row is carried along, and the others are coordinates.
struct LaneRuns {
  const HatList* lists;  // one for each run
  float* points;
  std::size_t count, slots, rows;
  std::size_t pairs, gap;
};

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
  const float* label_weights;
};

inline constexpr std::uint32_t kNoPartner = 0xffffffff;

struct Partner {
  float cost;
  std::uint32_t position;
};

// The sum over h != 0 of cos(2 pi h t) (a / h^2 + b / h^4), as a polynomial in s = r (size - r),
// where t = r / size.
struct Spectrum {
  double size, constant, linear, quadratic;
};

// A lattice's score is summed in this many strands, whatever the width of the vectors.
inline constexpr std::size_t kStrands = 32;

// Candidates for a prime lattice are scored kRotations at a time, kRotation exponents apart.
inline constexpr std::size_t kRotations = 8, kRotation = 8;

// At a point, the product over its first digits of 1 + weight, or of 1 - weight where that is a 1.
inline constexpr std::size_t kWalshDigits = 24;
inline constexpr std::size_t kWalshBlock = 8;
struct WalshKernel {
  double weights[kWalshDigits];
};

// The waves that vary along two of the first `axes` axes, or along three, with all but one
// frequency within a band. A band of 0 has none.
struct HealedWaves {
  std::size_t axes, pair_band, triple_band;
};
inline constexpr std::size_t kWidestBand = 6, kWidestTripleBand = 2;
inline constexpr std::size_t kHealingVectors = 6;

// One axis of a shifted, jittered lattice, in fractions of a turn.
struct LatticeAxis {
  std::uint64_t step, shift;
  std::uint32_t jitter_step, jitter_shift;
};

// Coordinates are phases: fractions of 2^32.
struct Defect {
  std::uint32_t phase;
  float cosine, sine;  // of that angle
};

struct Healing {
  const Defect* defects;  // [defect * stride + axis]
  std::size_t count, stride, d;
  HealedWaves waves;
};

// A quantile function as a polynomial in each cell. With m = min(u, 1 - u), a cell is named by m's
// exponent and the first kCellBits of its mantissa, and the rest of the mantissa is the
// polynomial's variable. Row 2k is the k-th cell below the median, from k = 1, and row 2k + 1 the
// k-th above. Rows 0 and 1 stand for the median itself and the deepest tails. A row with no
// polynomial is NaN.
inline constexpr int kCellBits = 3;
inline constexpr int kCellOctaves = 21;
inline constexpr double kDeepestTail = 0.5 / (1 << kCellOctaves);
inline constexpr std::size_t kCellRows = 2 + 2 * (kCellOctaves << kCellBits);
inline constexpr std::size_t kCellTerms = 8;  // one cache line

struct QuantileCells {
  const double* coefficients;
  double least, most;  // a polynomial's value is kept between these
  double location, scale;
};

// Each target column is its constant plus its row of weights times the source columns.
struct Combination {
  const std::int32_t *sources, *targets;
  std::size_t source_count, target_count;
  const double *weights, *constants;
};

// A bijection of the numbers below highs 2^low_digits. Neither factor is over 2^16.
struct MixingKey {
  static constexpr std::size_t kRounds = 4;
  std::uint32_t low_digits, highs;
  std::uint32_t multipliers[kRounds], increments[kRounds];  // the multipliers are odd
};

inline constexpr std::size_t kMostCurveAxes = 16;

// A coordinate x has the score (x / 2 - half_centre) factor. The halves cannot overflow.
struct Scale {
  double half_centre, factor;
};

// The values that a scale is found from.
inline constexpr std::size_t kScaleSample = 48;

// Rows to invert, each with its own parameters. Their count is a multiple of kTile.
inline constexpr std::size_t kInvertedRows = 256;

struct InvertedRows {
  std::size_t count;
  alignas(64) double u[kInvertedRows];
  alignas(64) double scores[kInvertedRows];  // the normal quantiles of u, where those are needed
  alignas(64) double sizes[kInvertedRows];   // a rate, a number of trials or a shape
  alignas(64) double chances[kInvertedRows];
  alignas(64) double results[kInvertedRows];
};

// A count with a smaller mean is found by adding up its masses, and needs no score.
inline constexpr double kLeastExpandedMean = 14;

// From this shape on, a series alone gives a gamma's quantile.
inline constexpr double kLeastExpandedShape = 24;

// A probability this near a step of a cdf, as a share of itself, is taken to lie on that step.
inline constexpr double kStepRounding = 0x1p-46;

struct Kernels {
  const char* name;
  std::size_t lanes;

  // Draws a uniform point in each lane from each of the boxes[box][axis][start, width]. Writes it
  // to exact[axis * stride + box * lanes + lane], and to rounded[box][axis][lane], where one more
  // row holds its origin: the integer box * lanes + lane.
  void (*draw_lanes)(LaneStreams& streams, const double* boxes, std::size_t count, std::size_t d,
                     double* exact, std::size_t stride, float* rounded);

  // In each run, each walk takes a step for each pair of slots (2t gap, (2t + 1) gap) from its
  // first on, and exchanges the two where the sign and the fair coin differ. For each walk, scratch
  // has three vectors an axis and two for each entry of a list.
  void (*walk_lanes)(const LaneWalks& walks, const LaneRuns& runs, float* scratch);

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

  // The sum over k below size, a multiple of kStrands, of weights[k] spectrum(k step mod its size).
  double (*lattice_score)(const Spectrum& spectrum, std::uint64_t step, const double* weights,
                          std::size_t size);

  // Multiplies 1 + excess[k] by 1 + gamma spectrum(k step mod its size), for k below size.
  void (*lattice_take)(const Spectrum& spectrum, std::uint64_t step, double gamma, double* excess,
                       std::size_t size);

  // The spectrum at factor times each phase. count is a multiple of kMaxLanes.
  void (*spectrum_at)(const Spectrum& spectrum, std::uint64_t factor, const std::uint64_t* phases,
                      std::size_t count, double* values);

  // sums[r] += the sum over i below size, a multiple of kStrands, of a[i] b[i + r kRotation].
  void (*add_rotated_products)(const double* a, const double* b, std::size_t size, double* sums);

  // Multiplies 1 + excess[i] by 1 + gamma values[i].
  void (*multiply_excess)(double* excess, double gamma, const double* values, std::size_t count);

  // For the 2^digits points that the columns span, in an order that keeps the top digit of each
  // one's position: the sum of weights times the kernel. There are at least kWalshBlock points.
  double (*walsh_score)(const WalshKernel& kernel, const std::uint64_t* columns, std::size_t digits,
                        const double* weights);

  // Multiplies each of those points' terms by 1 + gamma (the kernel - 1), or undoes that.
  void (*walsh_take)(const WalshKernel& kernel, const std::uint64_t* columns, std::size_t digits,
                     double gamma, bool undoes, double* terms);

  // For a tile of lattice points k: their phases on one axis, and the leading halves of those.
  void (*lattice_phases)(std::uint64_t step, const std::uint32_t* k, std::uint64_t* phases,
                         std::uint32_t* leading);

  Defect (*defect_at)(std::uint32_t phase);

  // From phases[axis][kTile], writes moves[axis][kTile]: how far each point gives way to the
  // defects, in units of 1 / n. scratch has kHealingVectors an axis.
  void (*heal_tile)(const Healing& healing, const std::uint32_t* phases, float* moves,
                    float* scratch);

  // For a tile of lattice points k, writes the tent map of phases[i] + the shift + (moves[i] times
  // the direction + the jitter) times the cell.
  void (*fold_tile)(const LatticeAxis& axis, const std::uint32_t* k, const std::uint64_t* phases,
                    const float* moves, float direction, double cell, double* out);

  // count is a multiple of kMaxLanes.
  void (*mix_indices)(const MixingKey& key, std::uint32_t* indices, std::size_t count);

  // Replaces each u with location + scale * its quantile. Where a cell has no polynomial, it leaves
  // u and lists the place in `missed`; it returns how many. count is a multiple of kMaxLanes.
  std::size_t (*cell_quantiles)(const QuantileCells& table, double* values, std::size_t count,
                                std::uint32_t* missed);

  // Column c starts at columns + c * stride. count is a multiple of kMaxLanes.
  void (*combine_columns)(const Combination& map, double* columns, std::ptrdiff_t stride,
                          std::size_t count);

  // Writes `weight` times the scores of a tile of values, or adds that. An infinite value gets a
  // very large score of its sign, and NaN a positive one.
  void (*add_scores)(const Scale& scale, const double* values, float weight, bool adds,
                     float* scores);

  // From scores[axis][kTile], the first `digits` binary digits of each point's place on the curve.
  void (*hilbert_places)(const float* scores, std::size_t axes, std::size_t digits,
                         std::uint32_t* places);

  // Sorts kScaleSample values, none of which is NaN.
  void (*sort_sample)(double* values);

  // Roughly the normal quantile of each digits / 2^32. count is a multiple of kMaxLanes.
  void (*normal_scores)(const std::uint32_t* digits, std::size_t count, float* scores);

  // A binomial's result counts its rarer outcome. A result that may be wrong has a half added.
  void (*poisson_quantiles)(InvertedRows& rows);
  void (*binomial_quantiles)(InvertedRows& rows);

  // A result that could not be found is negative.
  void (*gamma_quantiles)(InvertedRows& rows);

  // Replaces each u with its quantile. count is a multiple of kMaxLanes.
  void (*exponential_quantiles)(double* values, std::size_t count);

  // Both take `count` rows of `width` values.
  void (*columns_to_rows)(const double* const* columns, std::size_t width, std::size_t count,
                          double* rows);
  void (*rows_to_columns)(const double* rows, std::size_t width, std::size_t count, double* columns,
                          std::size_t stride);
};

extern const Kernels kPortableKernels;
#ifdef SUBGQMC_X86
extern const Kernels kAvx2Kernels;
extern const Kernels kAvx512Kernels;
#endif

// The widest that this processor runs, or the one that the variable SUBGQMC_SIMD names.
const Kernels& select_kernels();

}  // namespace subgqmc
