#include "network/order.hpp"

#include <algorithm>
#include <tuple>

#include "network/beam.hpp"

namespace lpm::network {
namespace {

void append(Indices& links, const Indices& more) { links.insert(links.end(), more.begin(), more.end()); }

// The graph with its hanging trees and its chains folded away. They add next to nothing to a frontier if their links
// are decided one after another, so only the junctions need a search.
class Folding {
 public:
  Skeleton skeleton;

  Folding(const Problem& problem, const StateCount& states)
      : edges_(problem.node_count), branches_(problem.node_count), marks_(states.marks_of) {
    bundle_links(problem);
    strip_trees();
    junction_.assign(problem.node_count, kNone);
    for (Index node = 0; node < problem.node_count; ++node)
      if (!stripped_[node] && degree_[node] != 2 && !edges_[node].empty()) add_junction(node);
    for (Index junction = 0; junction < skeleton.nodes.size(); ++junction) walk_chains(junction);
    for (Index node = 0; node < problem.node_count; ++node)
      if (!stripped_[node] && junction_[node] == kNone && degree_[node] == 2) walk_chains(add_junction(node));
    for (Indices& others : skeleton.neighbours) {
      std::sort(others.begin(), others.end());
      others.erase(std::unique(others.begin(), others.end()), others.end());
    }
  }

  // The links in order. Each junction brings its chains to earlier ones, first to those that then leave the frontier.
  Indices unfold(const Indices& junctions) const {
    Indices links, position(junctions.size()), chains_left(junctions.size());
    for (Index at = 0; at < junctions.size(); ++at) {
      position[junctions[at]] = at;
      chains_left[junctions[at]] = static_cast<Index>(chains_at_[junctions[at]].size());
    }
    std::vector<std::tuple<bool, Index, Index>> due;
    for (Index junction : junctions) {
      due.clear();
      for (Index chain : chains_at_[junction]) {
        const Index other = chains_[chain].from == junction ? chains_[chain].to : chains_[chain].from;
        if (position[other] > position[junction]) continue;
        --chains_left[junction];
        due.emplace_back(--chains_left[other] > 0, position[other], chain);
      }
      std::sort(due.begin(), due.end());
      for (const auto& entry : due) {
        const Chain& chain = chains_[std::get<2>(entry)];
        append(links, chain.links);
        if (chain.from == junction) std::reverse(links.end() - chain.links.size(), links.end());
      }
      append(links, hanging_[junction]);
    }
    return links;
  }

 private:
  struct Edge {
    Index node, bundle;
  };
  struct Chain {
    Index from, to;
    Indices links;
  };

  void bundle_links(const Problem& problem) {
    std::vector<std::tuple<Index, Index, Index>> sorted;
    for (Index link = 0; link < problem.ends.size(); ++link)
      if (const auto [tail, head] = problem.ends[link]; tail != head)
        sorted.emplace_back(std::min(tail, head), std::max(tail, head), link);
    std::sort(sorted.begin(), sorted.end());
    for (const auto& [first, second, link] : sorted) {
      if (edges_[first].empty() || edges_[first].back().node != second) {
        edges_[first].push_back({second, static_cast<Index>(bundles_.size())});
        edges_[second].push_back({first, static_cast<Index>(bundles_.size())});
        bundles_.emplace_back();
      }
      bundles_.back().push_back(link);
    }
    walked_.resize(bundles_.size());
  }

  void strip_trees() {
    Indices leaves, weight(edges_.size(), 1);
    stripped_.resize(edges_.size());
    for (Index node = 0; node < edges_.size(); ++node) {
      degree_.push_back(static_cast<Index>(edges_[node].size()));
      if (degree_[node] == 1) leaves.push_back(node);
    }
    for (std::size_t next = 0; next < leaves.size(); ++next) {
      const Index leaf = leaves[next];
      if (degree_[leaf] != 1) continue;
      const auto [parent, bundle] = unwalked_edge(leaf);
      stripped_[leaf] = walked_[bundle] = true;
      branches_[parent].push_back({leaf, bundle});
      weight[parent] += weight[leaf];
      marks_[parent] += marks_[leaf];
      if (--degree_[parent] == 1) leaves.push_back(parent);
    }
    // With the heaviest branch last, a tree of n nodes never has more than log n of them on the frontier.
    for (auto& branches : branches_)
      std::sort(branches.begin(), branches.end(),
                [&](Edge a, Edge b) { return std::tie(weight[a.node], a.node) > std::tie(weight[b.node], b.node); });
  }

  Edge unwalked_edge(Index node) const {
    return *std::find_if(edges_[node].begin(), edges_[node].end(), [&](Edge edge) { return !walked_[edge.bundle]; });
  }

  void append_trees(Indices& links, Index root) const {
    for (std::vector<Edge> stack = branches_[root]; !stack.empty();) {
      const Edge edge = stack.back();
      stack.pop_back();
      append(links, bundles_[edge.bundle]);
      stack.insert(stack.end(), branches_[edge.node].begin(), branches_[edge.node].end());
    }
  }

  Index add_junction(Index node) {
    junction_[node] = static_cast<Index>(skeleton.nodes.size());
    skeleton.nodes.push_back(node);
    skeleton.marks.push_back(marks_[node]);
    skeleton.neighbours.emplace_back();
    chains_at_.emplace_back();
    append_trees(hanging_.emplace_back(), node);
    return junction_[node];
  }

  void walk_chains(Index junction) {
    for (Edge edge : edges_[skeleton.nodes[junction]]) {
      if (walked_[edge.bundle]) continue;
      Indices links;
      for (;; edge = unwalked_edge(edge.node)) {
        walked_[edge.bundle] = true;
        append(links, bundles_[edge.bundle]);
        if (junction_[edge.node] != kNone) break;
        stripped_[edge.node] = true;
        skeleton.marks[junction] += marks_[edge.node];
        append_trees(links, edge.node);
      }
      const Index end = junction_[edge.node];
      if (end == junction) {
        append(hanging_[junction], links);
        continue;
      }
      for (Index side : {junction, end}) {
        chains_at_[side].push_back(static_cast<Index>(chains_.size()));
        skeleton.neighbours[side].push_back(side == end ? junction : end);
      }
      chains_.push_back({junction, end, std::move(links)});
    }
  }

  std::vector<std::vector<Edge>> edges_, branches_;
  std::vector<Indices> bundles_, chains_at_, hanging_;  // a bundle holds the parallel links of one pair of nodes
  std::vector<Chain> chains_;
  std::vector<bool> stripped_, walked_;
  Indices degree_, junction_, marks_;
};

// The number of states that a sweep in this order is likely to visit.
double cost_of(const Problem& problem, const StateCount& states, const Indices& links) {
  Indices left(problem.node_count);
  for (Index link : links) ++left[problem.ends[link].first], ++left[problem.ends[link].second];
  Indices done(problem.node_count);
  // A vertex can lie in more blocks the more of its links are decided. So a dense graph is best taken apart vertex by
  // vertex, and not built up, though both ways have the same frontiers.
  const auto width_of = [&](Index node) {
    if (done[node] == 0 || left[node] == 0) return 0;
    const int freedom = done[node] == 1 ? -1 : (done[node] > 3) + (done[node] > 6);
    return StateCount::width_of(states.fails[node], left[node]) + freedom;
  };
  double cost = 0;
  int width = 0;
  Index marks = 0;
  for (Index link : links) {
    for (Index node : {problem.ends[link].first, problem.ends[link].second}) {
      width -= width_of(node);
      if (done[node]++ == 0) marks += states.marks_of[node];
      --left[node];
      width += width_of(node);
    }
    cost += states(width, marks);
  }
  return cost;
}

// Puts each failing node just before its first link, and loops and lone nodes at the end.
Indices with_nodes(const Problem& problem, const Indices& links) {
  Indices order, input_of(problem.node_count, kNone);
  for (Index at = 0; at < problem.failing.size(); ++at)
    input_of[problem.failing[at]] = static_cast<Index>(problem.ends.size()) + at;
  const auto add_node = [&](Index node) {
    if (input_of[node] != kNone) order.push_back(std::exchange(input_of[node], kNone));
  };
  for (Index link : links) {
    add_node(problem.ends[link].first);
    add_node(problem.ends[link].second);
    order.push_back(link);
  }
  for (Index node : problem.failing) add_node(node);
  for (Index link = 0; link < problem.ends.size(); ++link)
    if (problem.ends[link].first == problem.ends[link].second) order.push_back(link);
  return order;
}

}  // namespace

std::pair<Indices, double> search_order(const Problem& problem, double most_work, Watch& watch) {
  // The rate leaves the search about a fifth of the sweep's time. Beyond `kHopeless` states no order will do.
  constexpr double kStatesPerLook = 25, kHopeless = 1e15;
  const StateCount states(problem);
  const Folding folding(problem, states);
  Indices best;
  double least = 0;
  const auto improves = [&](const Indices& junctions) {
    Indices links = folding.unfold(junctions);
    bool better = false;
    for (int direction = 0; direction < 2; ++direction, std::reverse(links.begin(), links.end()))
      if (const double cost = cost_of(problem, states, links); best.empty() || cost < least)
        best = links, least = cost, better = true;
    return better;
  };
  Index start = kNone;
  std::size_t best_beam = 1;
  for (std::size_t beam = 1; !folding.skeleton.nodes.empty(); beam *= 2) {
    const auto [junctions, work] = beam_search(folding.skeleton, states, beam, start, watch);
    if (improves(junctions)) best_beam = beam;
    // Where one order ends is a far corner of the graph, and a good place to start another.
    start = start == kNone ? junctions.back() : kNone;
    if (work < static_cast<double>(beam)) break;  // the beam held every beginning
    if (work > most_work / 32 && beam >= 32 * best_beam) break;  // wider beams have long brought nothing
    if (work * kStatesPerLook > least || work > (least < kHopeless ? most_work : most_work / 100)) break;
  }
  return {with_nodes(problem, best), least};
}

}  // namespace lpm::network
