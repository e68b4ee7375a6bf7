// A beam search for an order of vertices that keeps the frontier narrow.
#pragma once

#include "common/watch.hpp"
#include "network/problem.hpp"

namespace lpm::network {

// A guess at the number of states of a frontier. Widths are counted in fifths of a vertex.
class StateCount {
 public:
  static constexpr int kVertex = 5;

  explicit StateCount(const Problem& problem);

  // A failing vertex has one state more, as long as a route can still pass through it.
  static int width_of(bool fails, Index links_left) {
    return links_left == 0 ? 0 : kVertex + (fails && links_left > 1);
  }

  // `marks` is the sum of `marks_of` over the vertices met so far.
  double operator()(int width, Index marks) const;

  std::vector<bool> fails;
  Indices marks_of;

 private:
  bool follows_routes_;
  std::vector<double> by_width_;
};

// A simple graph. Vertex i stands for the node `nodes[i]` and for the parts that hang on it.
struct Skeleton {
  Indices nodes, marks;
  std::vector<Indices> neighbours;
};

struct VertexOrder {
  Indices vertices;
  double work;  // of the search, in looks at a neighbour
};

// Extends the `beam` best beginnings by one vertex at a time. The first vertex is `start`, or any if that is kNone.
VertexOrder beam_search(const Skeleton& graph, const StateCount& states, std::size_t beam, Index start, Watch& watch);

}  // namespace lpm::network
