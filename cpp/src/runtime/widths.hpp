// Making a small width a constant, so that loops over a row unroll and copies are single moves.
#pragma once

#include <cstddef>
#include <type_traits>

namespace subgqmc {

// Calls use(width), with a constant where the width is one of those listed.
template <std::size_t... Common, class Use>
void with_width(std::size_t width, const Use& use) {
  const bool is_common =
      ((width == Common && (use(std::integral_constant<std::size_t, Common>()), true)) || ...);
  if (!is_common) use(width);
}

}  // namespace subgqmc
