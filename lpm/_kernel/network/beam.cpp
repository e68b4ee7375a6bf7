#include "network/beam.hpp"

#include <algorithm>
#include <tuple>

#include "network/hash_index.hpp"

namespace lpm::network {

namespace {

bool is_acyclic(const Problem& problem) {
  std::vector<Indices> onward(problem.node_count);
  Indices arriving(problem.node_count), ready;
  for (std::size_t link = 0; link < problem.ends.size(); ++link) {
    if (!problem.one_way[link]) return false;
    onward[problem.ends[link].first].push_back(problem.ends[link].second);
    ++arriving[problem.ends[link].second];
  }
  for (Index node = 0; node < problem.node_count; ++node)
    if (arriving[node] == 0) ready.push_back(node);
  for (std::size_t next = 0; next < ready.size(); ++next)
    for (Index head : onward[ready[next]])
      if (--arriving[head] == 0) ready.push_back(head);
  return ready.size() == problem.node_count;
}

// The fifth root of the factor by which one more vertex on the frontier multiplies the states.
double growth_of(const Problem& problem) {
  if (!problem.links_fail) return 1.18;
  if (problem.is_symmetric()) return 1.277;
  return !problem.max_hops && is_acyclic(problem) ? 1.22 : 1.44;
}

}  // namespace

StateCount::StateCount(const Problem& problem)
    : fails(problem.flags(problem.failing)), marks_of(problem.node_count), follows_routes_(!problem.is_symmetric()) {
  if (follows_routes_) {
    for (Index node : problem.sources) marks_of[node] = 1;
  } else if (problem.targets.size() + problem.sources.size() < problem.node_count || problem.has_poles()) {
    if (!problem.has_poles()) marks_of[problem.sources[0]] = 1;  // the blocks of all sources share one mark
    for (Index node : problem.targets) marks_of[node] = 1;
  }
  // Products round alike everywhere, which std::pow does not.
  const double growth = growth_of(problem);
  by_width_.assign(std::min<std::size_t>(2 * problem.node_count + 1, 400) * (kVertex + 1), 1);
  for (std::size_t width = 1; width < by_width_.size(); ++width) by_width_[width] = by_width_[width - 1] * growth;
}

double StateCount::operator()(int width, Index marks) const {
  // Until a source is met no route is settled. Each terminal that is met may lie in any block.
  constexpr double kByTerminals[] = {1, 3, 7, 12, 16};
  if (follows_routes_ && marks == 0) width += width / 3;
  const double states = by_width_[std::min<std::size_t>(width, by_width_.size() - 1)];
  return follows_routes_ ? states : states * kByTerminals[std::min<Index>(marks, 4)];
}

namespace {

// The beginning of an order, after one more vertex. The halo is the set of unplaced neighbours of placed vertices.
struct Move {
  double score = 0, cost = 0;
  std::uint64_t key = 0;  // of the set of placed vertices
  Index parent = 0, vertex = kNone, marks = 0;
  int width = 0, halo = 0;

  bool operator<(const Move& other) const { return std::tie(score, key) < std::tie(other.score, other.key); }
};

struct Beginning {
  Move last;
  std::vector<std::uint64_t> placed;
  std::vector<std::pair<Index, Index>> frontier;  // each vertex with the number of its unplaced neighbours

  bool has(Index vertex) const { return placed[vertex / 64] >> (vertex % 64) & 1; }
};

class Search {
 public:
  Search(const Skeleton& graph, const StateCount& states)
      : graph_(graph), states_(states), links_left_(graph.nodes.size()), in_halo_(graph.nodes.size()) {}

  VertexOrder run(std::size_t beam, Index start, Watch& watch) {
    const std::size_t size = graph_.nodes.size();
    std::vector<Beginning> current{{{}, std::vector<std::uint64_t>((size + 63) / 64), {}}}, next;
    std::vector<std::vector<std::pair<Index, Index>>> history(size);
    double work = 0;
    for (std::size_t depth = 0; depth < size; ++depth, current.swap(next)) {
      moves_.clear();
      for (Index parent = 0; parent < current.size(); ++parent) {
        find_halo(current[parent]);
        if (halo_.empty()) choose_starts(current[parent], depth == 0, start);
        std::size_t looks = current[parent].placed.size() / 8;
        for (Index vertex : halo_) {
          moves_.push_back(evaluate(current[parent], parent, vertex));
          looks += kLooksPerMove + graph_.neighbours[vertex].size();
        }
        watch.tick(looks);
        work += static_cast<double>(looks);
      }
      keep_best(beam);
      next.resize(moves_.size());
      for (std::size_t at = 0; at < moves_.size(); ++at) {
        apply(current[moves_[at].parent], moves_[at], next[at]);
        history[depth].emplace_back(moves_[at].parent, moves_[at].vertex);
      }
    }
    Indices order(size);
    Index at = 0;
    for (std::size_t depth = size; depth-- > 0;) std::tie(at, order[depth]) = history[depth][at];
    return {order, work};
  }

 private:
  static constexpr std::size_t kLooksPerMove = 12;

  void find_halo(const Beginning& from) {
    ++stamp_;
    halo_.clear();
    for (const auto& [vertex, left] : from.frontier) {
      links_left_[vertex] = left;
      for (Index other : graph_.neighbours[vertex])
        if (!from.has(other) && std::exchange(in_halo_[other], stamp_) != stamp_) halo_.push_back(other);
    }
  }

  void choose_starts(const Beginning& from, bool is_first, Index start) {
    if (is_first && start != kNone) return halo_.push_back(start);
    for (Index vertex = 0; vertex < graph_.nodes.size() && (is_first || halo_.empty()); ++vertex)
      if (!from.has(vertex)) halo_.push_back(vertex);
  }

  int width_of(Index vertex, Index left) const {
    return StateCount::width_of(states_.fails[graph_.nodes[vertex]], left);
  }

  Move evaluate(const Beginning& from, Index parent, Index vertex) const {
    Move move = from.last;
    move.parent = parent;
    move.vertex = vertex;
    move.key ^= mix(1, vertex + 2);
    move.marks += graph_.marks[vertex];
    move.halo -= in_halo_[vertex] == stamp_;
    Index left = 0;
    for (Index other : graph_.neighbours[vertex]) {
      if (from.has(other)) {
        if (const Index before = links_left_[other]; before <= 2)
          move.width += width_of(other, before - 1) - width_of(other, before);
      } else {
        ++left;
        move.halo += in_halo_[other] != stamp_;
      }
    }
    move.width += width_of(vertex, left);
    move.cost += states_(move.width, move.marks);
    // What lies ahead counts for far more than what is past, and the halo is the frontier to come.
    move.score = move.cost + 1000 * states_((4 * move.width + StateCount::kVertex * move.halo) / 5, move.marks);
    return move;
  }

  // Keeps the cheapest move to each set of vertices, and of those the `beam` best, in order.
  void keep_best(std::size_t beam) {
    index_.reset(moves_.size());
    Index distinct = 0;
    for (const Move& move : moves_) {
      Index& cell = index_.find(move.key, [&](Index at) { return moves_[at].key == move.key; });
      if (cell == kNone) moves_[cell = distinct++] = move;
      if (move.score < moves_[cell].score) moves_[cell] = move;
    }
    const auto kept = moves_.begin() + std::min<std::size_t>(beam, distinct);
    std::nth_element(moves_.begin(), kept, moves_.begin() + distinct);
    moves_.erase(kept, moves_.end());
    std::sort(moves_.begin(), moves_.end());
  }

  void apply(const Beginning& from, const Move& move, Beginning& to) {
    to.last = move;
    to.placed = from.placed;
    to.placed[move.vertex / 64] |= std::uint64_t{1} << (move.vertex % 64);
    for (const auto& [vertex, left] : from.frontier) links_left_[vertex] = left;
    Index own = 0;
    for (Index other : graph_.neighbours[move.vertex]) from.has(other) ? --links_left_[other] : ++own;
    to.frontier.clear();
    for (const auto& [vertex, left] : from.frontier)
      if (links_left_[vertex] > 0) to.frontier.emplace_back(vertex, links_left_[vertex]);
    if (own > 0) to.frontier.emplace_back(move.vertex, own);
  }

  const Skeleton& graph_;
  const StateCount& states_;
  Indices links_left_, halo_;
  std::vector<std::uint64_t> in_halo_;
  std::uint64_t stamp_ = 0;
  std::vector<Move> moves_;
  HashIndex index_;
};

}  // namespace

VertexOrder beam_search(const Skeleton& graph, const StateCount& states, std::size_t beam, Index start, Watch& watch) {
  return Search(graph, states).run(beam, start, watch);
}

}  // namespace lpm::network
