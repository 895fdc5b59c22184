// The caller's array. A sampler makes points of the cube a block at a time, and each block is
// mapped to the domain and written while it is still in the cache.
#pragma once

#include <cstddef>
#include <functional>
#include <span>

#include "laws/block.hpp"
#include "runtime/job.hpp"
#include "runtime/random.hpp"

namespace subgqmc {

class Output {
 public:
  Output(const DomainMap& map, double* rows) : Output(map, rows, Precision::f64) {}
  Output(const DomainMap& map, float* rows) : Output(map, rows, Precision::f32) {}
  Output(const DomainMap& map, void* rows, Precision precision)
      : map_(&map), rows_(static_cast<std::byte*>(rows)), precision_(precision) {}

  const DomainMap& map() const { return *map_; }
  Precision precision() const { return precision_; }
  std::size_t d() const { return map_->d(); }
  std::size_t row_bytes() const { return subgqmc::row_bytes(*map_, precision_); }
  std::byte* row(std::size_t i) const { return rows_ + i * row_bytes(); }
  Output from_row(std::size_t i) const { return {*map_, row(i), precision_}; }

  // Both write `count` rows on all the job's threads. make(first, size, ...) gives the cube's
  // points for `size` rows from `first` on: as rows, or as the columns of a block.
  using RowMaker = std::function<void(std::size_t, std::size_t, double*)>;
  using ColumnMaker = std::function<void(std::size_t, std::size_t, Block&)>;
  void fill_rows(std::size_t count, const Job& job, const RowMaker& make) const;
  void fill_columns(std::size_t count, const Job& job, const ColumnMaker& make) const;

  // Writes the images of `count` points of the cube.
  void write(const double* points, std::size_t count, const Job& job) const;

  // Writes the chosen ones in random order, so that any part of a set is a fair sample.
  void write_set(const double* points, std::span<const Index> set, Stream rng,
                 const Job& job) const;

 private:
  // task(first row, end, the rows of a block)
  using Task = std::function<void(std::size_t, std::size_t, std::size_t)>;
  void for_each_task(std::size_t count, const Job& job, const Task& task) const;

  const DomainMap* map_;
  std::byte* rows_;
  Precision precision_;
};

}  // namespace subgqmc
