#include "laws/output.hpp"

#include <algorithm>
#include <optional>
#include <vector>

namespace subgqmc {
namespace {

// A task is long enough to pay for its block, and for a thread.
constexpr std::size_t kTaskValues = std::size_t{1} << 17;
constexpr std::size_t kLeastBlocks = 4;

}  // namespace

void Output::for_each_task(std::size_t count, const Job& job, const Task& task) const {
  const std::size_t rows = Block::usual_rows(*map_);
  const std::size_t run = rows * std::max(kLeastBlocks, kTaskValues / (rows * d()));
  job.parallel((count + run - 1) / run, [&](std::size_t t, Job part) {
    task(t * run, std::min(count, (t + 1) * run), std::min(rows, count));
    part.done();
  });
}

void Output::fill_rows(std::size_t count, const Job& job, const RowMaker& make) const {
  const bool is_direct =
      precision_ == Precision::f64 && map_->axis(0).is_cube() && map_->is_identically_distributed();
  for_each_task(count, job, [&](std::size_t begin, std::size_t end, std::size_t rows) {
    std::optional<Block> block;
    if (!is_direct) block.emplace(*map_, rows, select_kernels());
    for (std::size_t first = begin; first < end; first += rows) {
      const std::size_t size = std::min(rows, end - first);
      make(first, size, block ? block->cube_rows() : reinterpret_cast<double*>(row(first)));
      if (block) block->write_from_rows(size, precision_, row(first));
    }
  });
}

void Output::fill_columns(std::size_t count, const Job& job, const ColumnMaker& make) const {
  for_each_task(count, job, [&](std::size_t begin, std::size_t end, std::size_t rows) {
    Block block(*map_, rows, select_kernels());
    for (std::size_t first = begin; first < end; first += rows) {
      const std::size_t size = std::min(rows, end - first);
      make(first, size, block);
      block.write_from_columns(size, precision_, row(first));
    }
  });
}

void Output::write(const double* points, std::size_t count, const Job& job) const {
  fill_rows(count, job, [&](std::size_t first, std::size_t size, double* rows) {
    std::copy_n(points + first * d(), size * d(), rows);
  });
}

void Output::write_set(const double* points, std::span<const Index> set, Stream rng,
                       const Job& job) const {
  const std::vector<Index> order = rng.permutation(set.size());
  fill_rows(set.size(), job, [&](std::size_t first, std::size_t size, double* rows) {
    for (std::size_t i = 0; i < size; ++i) {
      std::copy_n(points + set[order[first + i]] * d(), d(), rows + i * d());
    }
  });
}

}  // namespace subgqmc
