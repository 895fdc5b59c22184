// Every vector width gives the same bits.

#include "cube/lanes.hpp"
#include "cube/partition.hpp"
#include "rules/pools.hpp"
#include "runtime/aligned.hpp"
#include "testing.hpp"
#include "walk/splitter.hpp"

namespace subgqmc::testing {

// Results in which each kernel takes part.
std::vector<Index> split_with(const Kernels& simd) {
  const Values points = uniform(3000);
  const Values importance{1, 1, 0.5};
  const std::vector<std::size_t> sizes(8, 125);
  std::vector<Index> items = first_indices(1000);
  std::vector<Index> bits;
  Job::run(with(1), [&](Job job) {
    const HatFamily family(9, importance, 0, {3, 8, 0.5});
    const OrderedPool pool(9, 128, 8, importance, Stream(1), job);
    const SetOrders orders(9, Stream(3), job);
    const Domain domain = Domain().add_brownian({1, 2, 3});
    Values sets(128 * 9 * 3);
    const Output out(domain.map(), sets.data());
    for (std::size_t group = 0; group < 16; group += simd.lanes) {
      std::vector<std::byte*> places(8 * simd.lanes);
      for (std::size_t s = 0; s < places.size(); ++s) places[s] = out.row((8 * group + s) * 9);
      split_in_lanes({pool, orders, family, RunList(family), simd, 0.01, Stream(2)}, group, places,
                     out, job);
    }
    for (const double x : sets) bits.push_back(static_cast<Index>(std::bit_cast<std::uint64_t>(x)));
    const std::vector<CubeAxis> axes = cube_axes(importance);
    const CubeKernel kernel{axes, simd, points.data()};
    split_items(GramHalver(kernel, 0.01, {3, 256, 1, 512, 4, 2}), std::span(items), sizes,
                Stream(2), job);
  });
  const std::vector<float> tile(points.begin(), points.begin() + 7 * kTile);
  float row[kTile];
  simd.data_row({2, 1, 0.1F, 0.2F, 0.3F, 0.4F, 0.5F, tile.data()}, tile.data(), tile.data(), 1,
                row);
  for (const float value : row) items.push_back(std::bit_cast<Index>(value));
  const double score = simd.lattice_score({997, 1, 2e-6, 3e-12}, 292, points.data(), 512);
  items.push_back(static_cast<Index>(std::bit_cast<std::uint64_t>(score)));
  double sums[kRotations + 1]{};
  simd.add_rotated_products(points.data(), points.data() + 3, 512, sums);
  WalshKernel walsh{};
  std::copy_n(points.begin(), kWalshDigits, walsh.weights);
  std::uint64_t columns[7];
  for (std::size_t k = 0; k < 7; ++k) columns[k] = Stream(k).bits();
  sums[kRotations] = simd.walsh_score(walsh, columns, 7, points.data());
  for (const double sum : sums)
    items.push_back(static_cast<Index>(std::bit_cast<std::uint64_t>(sum)));
  Aligned<float> moves(3 * kTile);
  Aligned<float> scratch(3 * kHealingVectors * kMaxLanes);
  std::vector<Defect> defects;
  for (std::size_t i = 200; i < 206; ++i) defects.push_back(simd.defect_at(bits[i]));
  simd.heal_tile({defects.data(), 2, 3, 3, {3, 3, 1}}, bits.data(), moves.data(), scratch.data());
  for (const float move : moves) items.push_back(std::bit_cast<Index>(move));
  items.insert(items.end(), bits.begin(), bits.end());
  return items;
}

void test_vector_widths() {
  const std::vector<Index> portable = split_with(kPortableKernels);
  expect(split_with(wide_kernels()) == portable);
  expect(split_with(select_kernels()) == portable);
}

}  // namespace subgqmc::testing
