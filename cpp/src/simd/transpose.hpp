// Between rows, in which points are stored, and columns, in which vectors work on them.
#pragma once

#include "simd/vectors.hpp"

namespace subgqmc {
namespace {

// Shuffles K vectors as one would a deck of cards: the first half's entries alternate with the
// second's. After log2(K) riffles, K columns have become rows of K entries.
template <std::size_t K>
void riffle(Doubles (&deck)[K]) {
  Doubles next[K];
  for (std::size_t i = 0; i < K / 2; ++i) {
    next[2 * i] = zip<0>(deck[i], deck[i + K / 2]);
    next[2 * i + 1] = zip<1>(deck[i], deck[i + K / 2]);
  }
  for (std::size_t i = 0; i < K; ++i) deck[i] = next[i];
}

template <std::size_t K>
void transpose(Doubles (&deck)[K]) {
#if SUBGQMC_VECTOR_BYTES == 32
  // AVX2 has no instruction for a riffle, but has one for each of these.
  if constexpr (K == 4) {
    const Doubles pairs[] = {
        shuffled<0, 4, 2, 6>(deck[0], deck[1]), shuffled<1, 5, 3, 7>(deck[0], deck[1]),
        shuffled<0, 4, 2, 6>(deck[2], deck[3]), shuffled<1, 5, 3, 7>(deck[2], deck[3])};
    for (std::size_t i = 0; i < 2; ++i) {
      deck[i] = shuffled<0, 1, 4, 5>(pairs[i], pairs[i + 2]);
      deck[i + 2] = shuffled<2, 3, 6, 7>(pairs[i], pairs[i + 2]);
    }
    return;
  }
#endif
  if constexpr (K >= 2) riffle(deck);
  if constexpr (K >= 4) riffle(deck);
  if constexpr (K >= 8) riffle(deck);
}

// Writes K columns, and then narrower groups of those that are left. count is in whole vectors.
template <std::size_t K>
void write_columns(const double* const* columns, std::size_t left, std::size_t width,
                   std::size_t count, double* rows) {
  for (; left >= K; left -= K, columns += K, rows += K) {
    for (std::size_t i = 0; i < count; i += kDoubles) {
      Doubles deck[K];
      for (std::size_t j = 0; j < K; ++j) deck[j] = load<Doubles>(columns[j] + i);
      transpose(deck);
      if (width == K) {
        for (std::size_t j = 0; j < K; ++j) store(rows + i * K + j * kDoubles, deck[j]);
        continue;
      }
      const auto* bytes = reinterpret_cast<const char*>(deck);
      for (std::size_t r = 0; r < kDoubles; ++r) {
        __builtin_memcpy(rows + (i + r) * width, bytes + r * K * sizeof(double),
                         K * sizeof(double));
      }
    }
  }
  if constexpr (K > 1) write_columns<K / 2>(columns, left, width, count, rows);
}

void columns_to_rows(const double* const* columns, std::size_t width, std::size_t count,
                     double* rows) {
  const std::size_t whole = count / kDoubles * kDoubles;
  write_columns<kDoubles>(columns, width, width, whole, rows);
  for (std::size_t i = whole; i < count; ++i) {
    for (std::size_t j = 0; j < width; ++j) rows[i * width + j] = columns[j][i];
  }
}

void rows_to_columns(const double* rows, std::size_t width, std::size_t count, double* columns,
                     std::size_t stride) {
  const std::size_t whole = count / kDoubles * kDoubles;
  const std::size_t wide = width / kDoubles * kDoubles;
  for (std::size_t i = 0; i < whole; i += kDoubles) {
    for (std::size_t j = 0; j < wide; j += kDoubles) {
      Doubles deck[kDoubles];
      for (std::size_t r = 0; r < kDoubles; ++r)
        deck[r] = load<Doubles>(rows + (i + r) * width + j);
      transpose(deck);
      for (std::size_t r = 0; r < kDoubles; ++r) store(columns + (j + r) * stride + i, deck[r]);
    }
  }
  for (std::size_t j = 0; j < width; ++j) {
    for (std::size_t i = j < wide ? whole : 0; i < count; ++i) {
      columns[j * stride + i] = rows[i * width + j];
    }
  }
}

}  // namespace
}  // namespace subgqmc
