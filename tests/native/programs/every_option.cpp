// Makes each C++ call that takes Options, with every option that it reads, and prints digests of
// the results. With one library, they must not depend on the release that it was compiled against.
#include <cstdio>
#include <subgqmc/subgqmc.hpp>

namespace {

using subgqmc::Options;

constexpr std::size_t kN = 16, kD = 2, kRows = kN * kN;

template <class Value>
void show(const char* call, const subgqmc::Report& report, const std::vector<Value>& values) {
  const std::string_view bytes(reinterpret_cast<const char*>(values.data()),
                               values.size() * sizeof(Value));
  std::printf("%s %llu %zx\n", call, static_cast<unsigned long long>(report.steps),
              std::hash<std::string_view>{}(bytes));
}

template <class Real>
void show_draws(const subgqmc::Partition& partition) {
  std::vector<Real> out(kN * kD);
  show("draw", partition.draw(3, 1, out.data()), out);
  const Options cancelling{.progress = [](double) { return false; }};
  try {
    partition.draw(3, 1, out.data(), &cancelling);
  } catch (const subgqmc::Cancelled&) {
    std::puts("cancelled");
  }
}

void show_points(const Options& options) {
  std::vector<double> out(kRows * kD);
  show("transference", transference(kN, kD, out.data(), options), out);
  show("sample", sample(kN, kD, nullptr, 0, out.data(), options), out);
  show("points", points(kN, kD, out.data(), "iid", options), out);
  const subgqmc::Partition partition(kN, kD, 64, options);
  show_draws<double>(partition);
  show_draws<float>(partition);

#ifndef WITHOUT_DOMAINS  // which release 0.2 lacks
  const auto domain = subgqmc::Domain().add_normal(kD);
  std::vector<float> floats(kN * kD);
  show("points in", points(kN, domain, out.data(), "iid", options), out);
  show("floats in", points(kN, domain, floats.data(), "iid", options), floats);
  show_draws<double>({kN, domain, 64, options});
  for (const bool walk : {false, true}) {
    subgqmc::Noise noise(domain, options, walk);
    show("noise", noise.draw({floats.data(), kN, kD}, out.data()), out);
  }
#endif
}

void show_data() {
  std::vector<double> data(kRows * kD);
  subgqmc::points(kRows, kD, data.data());
  const auto table = subgqmc::Table::row_major(data.data(), kRows, kD);
  std::vector<std::int64_t> strata(kRows), groups(kRows), out(kRows);
  for (std::size_t i = 0; i < kRows; ++i) {
    strata[i] = i < kRows / 4;
    groups[i] = static_cast<std::int64_t>(i / 2);
  }
  Options options{.seed = 5, .strata = strata.data(), .column_weights = {1, 4}, .randomness = 0.25};
  show("thin", thin(table, kN, nullptr, out.data(), options), out);
  show("split by sizes", split(table, {kN, kRows - kN}, out.data(), options), out);
  options.groups = groups.data();
  show("split", split(table, 4, out.data(), options), out);
}

}  // namespace

int main() {
  show_points({7, 2, nullptr, subgqmc::Method::boxes, {1, 0.25}, 0.5, 3});
  show_points({.method = subgqmc::Method::paper});
  show_data();
  try {
    show_points({.workers = ~0U});
  } catch (const std::invalid_argument& error) {
    std::puts(error.what());
  }
}
