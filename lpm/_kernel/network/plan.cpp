#include "network/plan.hpp"

#include <algorithm>

namespace lpm::network {

Plan::Plan(const Problem& problem, const Indices& order)
    : vertices(problem.node_count), has_poles(problem.has_poles()) {
  assign_roles(problem);
  list_steps(problem, order);
  track_frontier(problem);
  assign_slots();
}

void Plan::assign_roles(const Problem& problem) {
  for (Index node = 0; node < problem.node_count; ++node) vertices[node].node = node;
  if (has_poles) {
    for (Index node : problem.targets) vertices[node].pole = true;
    return;
  }
  const std::vector<bool> fails = problem.flags(problem.failing);
  for (Index node : problem.sources) vertices[node].source = true;
  always_true = true;
  for (Index node : problem.targets) {
    if (fails[node] || !vertices[node].source) vertices[node].target = true, always_true = false;
    if (!vertices[node].source && problem.sources.size() == 1) targets_meet = true;
  }
  targets_meet = targets_meet && problem.is_symmetric();
  if (targets_meet) vertices[problem.sources[0]].source = false, vertices[problem.sources[0]].target = true;
}

void Plan::list_steps(const Problem& problem, const Indices& order) {
  std::vector<bool> undecided = problem.flags(problem.failing);
  std::vector<Indices> ports(problem.node_count);
  const auto vertex_at = [&](Index node) {
    if (!undecided[node]) return node;
    ports[node].push_back(static_cast<Index>(vertices.size()));
    vertices.push_back({node});
    return ports[node].back();
  };
  steps.reserve(order.size());
  for (Index level = 0; level < order.size(); ++level) {
    const Index input = order[level];
    if (input >= problem.ends.size()) {
      const Index node = problem.failing[input - problem.ends.size()];
      undecided[node] = false;
      steps.push_back({level, input, node, kNone, false, false, ports[node]});
    } else if (const auto [tail, head] = problem.ends[input]; tail != head) {
      steps.push_back({level, input, vertex_at(tail), vertex_at(head), problem.one_way[input], !problem.links_fail});
    }
  }
}

void Plan::track_frontier(const Problem& problem) {
  std::vector<Indices> visits(vertices.size());
  for (Index time = 0; time < steps.size(); ++time) {
    const Step& step = steps[time];
    const auto visit = [&](Index vertex, bool in, bool out) {
      visits[vertex].push_back(time);
      if (in) vertices[vertex].last_in = time + 1;
      if (out) vertices[vertex].last_out = time + 1;
    };
    visit(step.tail, !step.one_way, true);
    if (!step.is_node()) visit(step.head, true, !step.one_way);
    for (Index port : step.ports) visit(port, true, true);
  }
  std::vector<int> growth(steps.size());
  Index last_target = 0, last_source = 0;
  for (Index vertex = 0; vertex < vertices.size(); ++vertex) {
    const Indices& times = visits[vertex];
    if (vertices[vertex].target) last_target = std::max(last_target, times.empty() ? kNone : times.front());
    if (times.empty()) continue;
    if (vertices[vertex].source) last_source = std::max(last_source, times.front());
    steps[times.front()].entering.push_back(vertex);
    const std::size_t first_link = steps[times.front()].is_node();
    growth[times.front()] += 2;
    for (std::size_t links : {2, 4}) ++growth[times[std::min(first_link + links, times.size()) - 1]];
    if (vertices[vertex].pole) continue;
    steps[times.back()].leaving.push_back(vertex);
    growth[times.back()] -= 4;
  }
  for (Index node : problem.failing) {
    const std::size_t spare = vertices[node].pole ? 1 : 2;
    if (visits[node].size() >= spare) steps[visits[node][visits[node].size() - spare]].harmless.push_back(node);
  }
  for (Index time = 0; time < steps.size(); ++time) {
    steps[time].breadth = (time ? steps[time - 1].breadth : 0) + growth[time];
    steps[time].targets_known = time >= last_target;
    steps[time].sources_to_come = time < last_source;
  }
}

void Plan::assign_slots() {
  Indices free;
  Index departures = 0;
  for (Step& step : steps) {
    for (Index vertex : step.entering) {
      if (free.empty()) free.push_back(slots++);
      vertices[vertex].slot = free.back();
      free.pop_back();
    }
    for (Index vertex : step.leaving) {
      free.push_back(vertices[vertex].slot);
      vertices[vertex].departure = departures++;
    }
  }
  for (Vertex& vertex : vertices)
    if (vertex.pole) vertex.departure = departures++;
}

}  // namespace lpm::network
