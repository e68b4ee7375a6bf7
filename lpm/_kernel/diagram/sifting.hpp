// Rudell's sifting: each variable in turn is moved through the order and left where the diagrams are smallest.
#pragma once

#include <cstdint>
#include <vector>

#include "diagram/edges.hpp"

namespace lpm {

struct Sifted {
  std::vector<std::uint32_t> order;  // the old level of each new level
  std::uint64_t steps;
};

// Reorders a store in which the roots reach every node, and gives the roots their new edges.
Sifted sift(Store& store, std::vector<Edge>& roots, std::uint32_t levels, Watch& watch);

}  // namespace lpm
