// A connectivity question about a graph of integers: the C++ side of network/connectivity.py.
#pragma once

#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

namespace lpm::network {

using Index = std::uint32_t;
using Indices = std::vector<Index>;
constexpr Index kNone = 0xFFFFFFFFu;

// The inputs are the links, then the failing nodes. Without sources, the targets are poles.
struct Problem {
  Index node_count;
  std::vector<std::pair<Index, Index>> ends;
  std::vector<bool> one_way;
  Indices failing, sources, targets;
  std::optional<Index> max_hops;
  bool links_fail;  // if not, links work whatever their inputs are

  std::size_t input_count() const { return ends.size() + failing.size(); }
  bool has_poles() const { return sources.empty(); }

  // Whether it is enough to know which nodes are joined, without directions and distances.
  bool is_symmetric() const {
    for (bool directed : one_way)
      if (directed) return false;
    return !max_hops;
  }

  std::vector<bool> flags(const Indices& nodes) const {
    std::vector<bool> chosen(node_count);
    for (Index node : nodes) chosen[node] = true;
    return chosen;
  }
};

}  // namespace lpm::network
