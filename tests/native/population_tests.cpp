// Noise, and the order of its states.
#include <algorithm>
#include <cmath>
#include <limits>

#include "runtime/aligned.hpp"
#include "testing.hpp"

namespace subgqmc::testing {

void test_noise() {
  constexpr std::size_t kSize = 17001;
  Values states = uniform(3 * kSize);
  states[0] = std::numeric_limits<double>::quiet_NaN();
  states[4] = -std::numeric_limits<double>::infinity();
  for (std::size_t i = 100; i < 400; ++i) states[i] = 1e-13 * states[i];  // a tight cluster
  const Values weights = uniform(kSize);
  for (const std::size_t d : {1U, 5U, 17U}) {
    Noise serial(Domain().add_normal(d), with(1));
    Noise threaded(Domain().add_normal(d), with(3));
    for (const States view : {States(states.data(), kSize, 3), States(states.data(), 1, 1),
                              States(states.data(), 333, 40), States(states.data(), 0, 2)}) {
      for (const double* given : {static_cast<const double*>(nullptr), weights.data()}) {
        Values first(view.count * d);
        Values second(view.count * d);
        serial.draw(view, first.data(), given);
        threaded.draw(view, second.data(), given);
        expect(first == second);
        record(first);
      }
    }
  }

  // A steady loop allocates nothing, through C either, and a checkpoint repeats it.
  subgqmc_domain* domain = nullptr;
  subgqmc_noise* noise = nullptr;
  subgqmc_options options = SUBGQMC_OPTIONS_INIT;
  options.workers = 1;
  subgqmc_report report;
  std::uint64_t checkpoint[SUBGQMC_CHECKPOINT_WORDS];
  expect(subgqmc_domain_add_normal(&domain, 2, 0, 1, &report) == SUBGQMC_OK &&
         subgqmc_noise_create(domain, &noise, &options, &report) == SUBGQMC_OK &&
         subgqmc_noise_save(noise, checkpoint, &report) == SUBGQMC_OK);
  subgqmc_domain_destroy(domain);
  const auto step = [&](Values& out, Rows& kept) {
    expect(subgqmc_noise_draw(noise, states.data(), kSize, 3, nullptr, out.data(), &report) ==
               SUBGQMC_OK &&
           subgqmc_noise_resample(noise, states.data(), kSize, 3, weights.data(), kept.size(),
                                  kept.data(), &report) == SUBGQMC_OK);
  };
  Values out(2 * kSize);
  Values again(out.size());
  Rows kept(kSize);
  Rows kept_again(kSize);
  step(out, kept);
  record(kept);
  const std::size_t before = allocations();
  step(again, kept_again);
  expect(allocations() == before && before > 0 && again != out);
  expect(subgqmc_noise_restore(noise, checkpoint, &report) == SUBGQMC_OK);
  step(again, kept_again);
  expect(again == out && kept_again == kept);
  checkpoint[0] = 0;
  expect(subgqmc_noise_restore(noise, checkpoint, &report) == SUBGQMC_INVALID_ARGUMENT &&
         subgqmc_noise_draw(noise, nullptr, 1, 1, nullptr, out.data(), &report) ==
             SUBGQMC_INVALID_ARGUMENT);
  subgqmc_noise_destroy(noise);
}

// Along the curve, each cell of a grid is next to the one before.
void test_hilbert_curve(const Kernels& simd) {
  Aligned<float> scores(2 * kTile);
  std::vector<std::pair<std::uint32_t, std::size_t>> cells;
  for (std::size_t cell = 0; cell < 64; ++cell) {
    const auto score = [](std::size_t eighth) {
      const float share = (static_cast<float>(eighth) - 3.5F) / 4;
      return 1.5F * share / (1 - std::abs(share));
    };
    scores[0] = score(cell / 8);
    scores[kTile] = score(cell % 8);
    std::uint32_t places[kTile];
    simd.hilbert_places(scores.data(), 2, 6, places);
    cells.emplace_back(places[0], cell);
  }
  std::ranges::sort(cells);
  expect(std::ranges::adjacent_find(cells, [](const auto& a, const auto& b) {
           const std::size_t gap = std::max(a.second, b.second) - std::min(a.second, b.second);
           return b.first != a.first + 1 ||
                  (gap != 8 && (gap != 1 || a.second / 8 != b.second / 8));
         }) == cells.end());
}

}  // namespace subgqmc::testing
