// What happens to the frontier at each step of a sweep. The frontier is the set of vertices that both decided and
// undecided inputs touch; each of them has a slot in the state.
#pragma once

#include "network/problem.hpp"

namespace lpm::network {

constexpr Index kMostSlots = 60;

// A node of the graph, or a port: the end of a link that is decided before its failing node is. A node that works
// is joined to its ports, and so the inputs may come in any order.
struct Vertex {
  Index node = kNone;
  bool source = false, target = false, pole = false;
  Index slot = kNone;
  Index departure = kNone;        // a vertex with a greater one leaves the frontier later
  Index last_in = 0, last_out = 0;  // after so many steps no more routes enter it, or leave it
};

struct Step {
  Index level, input;
  Index tail, head;  // of a link; the step of a node has its vertex as the tail, and no head
  bool one_way = false;
  bool certain = false;  // works on both branches
  Indices ports{}, entering{}, leaving{};
  Indices harmless{};  // failing vertices through which no new route can pass after this step
  bool targets_known = false, sources_to_come = false;
  // Of the frontier after this step. A vertex counts from 2 to 4: the more of its links are decided, the more
  // blocks it can lie in.
  Index breadth = 0;

  bool is_node() const { return head == kNone; }
};

struct Plan {
  Plan(const Problem& problem, const Indices& order);

  std::vector<Vertex> vertices;
  std::vector<Step> steps;
  Index slots = 0;
  // With one source and two-way links, the source is just one more target, and the targets must meet.
  // That spares the states a mark for the block of the source.
  bool targets_meet = false;
  bool has_poles, always_true = false;

 private:
  void assign_roles(const Problem& problem);
  void list_steps(const Problem& problem, const Indices& order);
  void track_frontier(const Problem& problem);
  void assign_slots();
};

}  // namespace lpm::network
