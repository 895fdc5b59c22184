// The work of a step, and the memory that steps share. It keeps nothing that a result depends on.
//
// A step has two halves. A *deal* orders the states, and gives each particle a position in a net.
// Then any axes of that net are *written* at those positions. So the positions and the key are all
// that it takes to draw more axes later, or to repeat the step.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "laws/output.hpp"
#include "population/dealer.hpp"

namespace subgqmc {

enum class BaseLaw { uniform, normal, exponential };

class Workspace {
 public:
  Workspace(const Domain& domain, const Options& options, bool walks);

  const Domain& domain() const { return domain_; }

  // Writes a position for each state. The walk balances the net's first `axes` axes.
  void deal(std::uint64_t key, const States& states, const double* weights, std::size_t axes,
            Index* positions);

  // Both write a row for each position: a point of the domain, or `width` axes with one law.
  void write(std::uint64_t key, std::span<const Index> positions, const Output& out);
  void write(std::uint64_t key, std::span<const Index> positions, std::size_t first_axis,
             std::size_t width, BaseLaw law, double* out);

  // Deals, and writes points of the domain.
  Report draw(std::uint64_t key, const States& states, const double* weights, const Output& out);

  void resample(std::uint64_t key, const States& states, const double* weights,
                std::span<std::int64_t> kept);

 private:
  // Runs body(job) as one call, on as many threads as that many values are worth.
  template <class Body>
  Report call(double values, const Body& body);

  void make_room(const States& states);
  void deal(std::uint64_t key, const States& states, const double* weights, std::size_t axes,
            Index* positions, const Job& job);
  void write(std::span<const Index> positions, const Output& out, const Job& job);

  Domain domain_;
  const Kernels& simd_ = select_kernels();
  bool walks_;
  Options options_;
  std::size_t threads_;  // of the call under way
  std::size_t most_particles_ = 0;
  MirroredNet net_;
  StateOrder order_;
  std::vector<Dealer> dealers_;
  std::vector<std::optional<Block>> blocks_;
  std::vector<Index> positions_;
  std::vector<double> shares_;
};

}  // namespace subgqmc
