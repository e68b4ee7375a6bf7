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

  // The targets that no route of at most `hops` links reaches, even when everything works.
  Indices unreachable(Index hops) const {
    std::vector<Indices> onward(node_count);
    for (std::size_t link = 0; link < ends.size(); ++link) {
      onward[ends[link].first].push_back(ends[link].second);
      if (!one_way[link]) onward[ends[link].second].push_back(ends[link].first);
    }
    Indices queue = sources, distance(node_count, kNone), beyond;
    for (Index source : sources) distance[source] = 0;
    for (std::size_t next = 0; next < queue.size(); ++next)
      for (Index head : onward[queue[next]]) {
        if (distance[head] != kNone) continue;
        distance[head] = distance[queue[next]] + 1;
        queue.push_back(head);
      }
    for (Index target : targets)
      if (distance[target] > hops) beyond.push_back(target);
    return beyond;
  }
};

}  // namespace lpm::network
