// The table of kernels at one width. Each instruction set's file includes this once.
#pragma once

#include "simd/count_rows.hpp"
#include "simd/gamma_rows.hpp"
#include "simd/gram_rows.hpp"
#include "simd/lane_walk.hpp"
#include "simd/lattice_rows.hpp"
#include "simd/law_columns.hpp"
#include "simd/mixing.hpp"
#include "simd/population_rows.hpp"
#include "simd/search_rows.hpp"
#include "simd/transpose.hpp"

namespace subgqmc {
namespace {

constexpr Kernels kernels_named(const char* name) noexcept {
  return {name,
          kLanes,
          draw_lanes,
          walk_lanes,
          cube_row,
          data_row,
          add_difference,
          best_partner,
          lattice_score,
          lattice_take,
          spectrum_at,
          add_rotated_products,
          multiply_excess,
          walsh_score,
          walsh_take,
          lattice_phases,
          defect_at,
          heal_tile,
          fold_tile,
          mix_indices,
          cell_quantiles,
          combine_columns,
          add_scores,
          hilbert_places,
          sort_sample,
          normal_scores,
          count_quantiles<false>,
          count_quantiles<true>,
          gamma_quantiles,
          exponential_quantiles,
          columns_to_rows,
          rows_to_columns};
}

}  // namespace
}  // namespace subgqmc
