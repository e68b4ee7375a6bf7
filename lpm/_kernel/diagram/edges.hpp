// Diagrams with complemented edges: a function and its negation share their nodes.
#pragma once

#include <cstdint>

#include "diagram/store.hpp"

namespace lpm {

// Twice the index of a node, plus 1 for its complement. The even edge is the one that is true when all inputs are.
using Edge = std::uint32_t;
constexpr Edge kTrue = 0;
constexpr Edge kFalse = 1;

inline Edge make_node(Store& store, std::uint32_t level, Edge low, Edge high) {
  if (low == high) return low;
  const Edge sign = high & 1;
  return (store.find_or_add({level, low ^ sign, high ^ sign}) << 1) | sign;
}

}  // namespace lpm
