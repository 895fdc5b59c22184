// One thread's room for mapping points of the cube to rows of a domain, a block at a time.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "laws/domain_map.hpp"
#include "runtime/aligned.hpp"

namespace subgqmc {

enum class Precision { f64, f32 };

inline std::size_t row_bytes(const DomainMap& map, Precision precision) {
  return map.width() * (precision == Precision::f32 ? sizeof(float) : sizeof(double));
}

class Block {
 public:
  // As many rows as stay in the cache: a multiple of kTile.
  static std::size_t usual_rows(const DomainMap& map);

  // The memory that a block of this many rows takes at most.
  static double bytes(const DomainMap& map, std::size_t rows);

  Block(const DomainMap& map, std::size_t rows, const Kernels& simd);

  // The caller fills either the columns, or the rows of d values, with points of the cube.
  double* axis(std::size_t j) { return &columns_[(map_->extra_columns() + j) * stride_]; }
  std::size_t stride() const { return stride_; }
  double* cube_rows() { return rows_.data(); }

  // Both map the first `count` points and write them as rows. The block's contents are used up.
  void write_from_columns(std::size_t count, Precision precision, void* out);
  void write_from_rows(std::size_t count, Precision precision, void* out);

 private:
  const DomainMap* map_;
  const Kernels* simd_;
  bool is_flat_;  // the rows can be mapped as one long column
  std::size_t stride_;
  Aligned<double> columns_, rows_;
  std::vector<const double*> outputs_;
  std::vector<std::uint32_t> missed_;
};

}  // namespace subgqmc
