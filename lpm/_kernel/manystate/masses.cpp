#include "manystate/masses.hpp"

#include <algorithm>
#include <array>

namespace lpm::manystate {
namespace {

// Sends a unit of probability down from the root, for `Lanes` cases side by side.
template <std::size_t Lanes>
std::vector<double> flow_down(const DiagramView& diagram, const std::vector<Id>& starts, const double* weights,
                              std::size_t cases, Watch& watch) {
  using Block = std::array<double, Lanes>;
  const std::size_t ids = diagram.values + diagram.size;
  watch.require((ids + starts.back()) * sizeof(Block) + diagram.values * cases * sizeof(double));
  std::vector<double> result(diagram.values * cases);
  std::vector<Block> mass(ids), weight(starts.back());
  for (std::size_t first = 0; first < cases; first += Lanes) {
    const std::size_t width = std::min(Lanes, cases - first);
    for (std::size_t row = 0; row < weight.size(); ++row) {
      std::copy_n(weights + row * cases + first, width, weight[row].begin());
    }
    std::fill(mass.begin(), mass.end(), Block{});
    mass[diagram.root].fill(1.0);
    const Id* child = diagram.children;
    for (std::size_t node = 0; node < diagram.size; ++node) {
      const Block arriving = mass[diagram.values + node];
      const Id begin = starts[diagram.inputs[node]], end = starts[diagram.inputs[node] + 1];
      for (Id row = begin; row < end; ++row, ++child) {
        Block sum = mass[*child];
        for (std::size_t lane = 0; lane < Lanes; ++lane) sum[lane] += arriving[lane] * weight[row][lane];
        mass[*child] = sum;
      }
      watch.tick(end - begin);
    }
    for (Id value = 0; value < diagram.values; ++value) {
      std::copy_n(mass[value].begin(), width, result.begin() + value * cases + first);
    }
  }
  return result;
}

}  // namespace

std::vector<double> masses(const DiagramView& diagram, const std::vector<Id>& starts, const double* weights,
                           std::size_t cases, Watch& watch) {
  return (cases < 3 ? flow_down<1> : flow_down<8>)(diagram, starts, weights, cases, watch);
}

}  // namespace lpm::manystate
