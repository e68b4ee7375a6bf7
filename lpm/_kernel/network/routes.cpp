#include "network/routes.hpp"

#include <algorithm>
#include <cstring>
#include <functional>

namespace lpm::network {
namespace {

// The distance of each node from the nearest of `starts`, or to it, when everything works.
std::vector<int> distances(const Problem& problem, Indices starts, bool backwards) {
  std::vector<Indices> onward(problem.node_count);
  for (std::size_t link = 0; link < problem.ends.size(); ++link) {
    auto [tail, head] = problem.ends[link];
    if (backwards) std::swap(tail, head);
    onward[tail].push_back(head);
    if (!problem.one_way[link]) onward[head].push_back(tail);
  }
  const int unreached = static_cast<int>(problem.node_count + kMostHops);
  std::vector<int> distance(problem.node_count, unreached);
  for (Index node : starts) distance[node] = 0;
  for (std::size_t next = 0; next < starts.size(); ++next)
    for (Index head : onward[starts[next]])
      if (distance[head] == unreached) {
        distance[head] = distance[starts[next]] + (problem.max_hops ? 1 : 0);
        starts.push_back(head);
      }
  return distance;
}

}  // namespace

Routes::Routes(const Problem& problem, const Plan& plan)
    : plan_(plan),
      slots_(plan.slots),
      limit_(static_cast<int>(problem.max_hops.value_or(0))),
      link_length_(problem.max_hops ? 1 : 0),
      from_source_(distances(problem, problem.sources, false)),
      to_target_(distances(problem, problem.targets, true)) {}

std::uint64_t Routes::hash(const State& state) {
  std::uint64_t value = 0;
  std::size_t at = 0;
  for (std::uint64_t word; at + sizeof word <= state.size(); at += sizeof word) {
    std::memcpy(&word, &state[at], sizeof word);
    value = mix(value, word);
  }
  for (; at < state.size(); ++at) value = mix(value, state[at]);
  return value;
}

void Routes::prepare(const Step& step) {
  const auto has_left = [&](Index vertex) {
    return std::max(plan_.vertices[vertex].last_in, plan_.vertices[vertex].last_out) <= steps_done_;
  };
  frontier_.erase(std::remove_if(frontier_.begin(), frontier_.end(), has_left), frontier_.end());
  frontier_.insert(frontier_.end(), step.entering.begin(), step.entering.end());
  step_ = &step;
  ++steps_done_;
  occupants_.clear();
  for (Index index : frontier_) {
    const Vertex& vertex = plan_.vertices[index];
    occupants_.push_back({vertex.slot, from_source_[vertex.node], to_target_[vertex.node], vertex.last_in > steps_done_,
                          vertex.last_out > steps_done_});
  }
}

Outcome Routes::advance(State& state, bool works) {
  const Step& step = *step_;
  const bool node_fails = step.is_node() && !works;
  if (node_fails && plan_.vertices[step.tail].target) return kFails;
  if (!node_fails)
    for (Index vertex : step.entering) enter(state, plan_.vertices[vertex]);
  if (works) {
    const Index tail = slot_of(step.tail);
    if (!step.is_node()) add_arc(state, tail, slot_of(step.head), link_length_);
    if (!step.is_node() && !step.one_way) add_arc(state, slot_of(step.head), tail, link_length_);
    for (Index port : step.ports) add_arc(state, slot_of(port), tail, 0), add_arc(state, tail, slot_of(port), 0);
    if (step.targets_known && state.size() == first_target()) return kWorks;
  }
  for (Index vertex : step.harmless) from_slot(state, slot_of(vertex))[slot_of(vertex)] = 0;
  for (Index vertex : step.leaving) from_slot(state, slot_of(vertex))[slot_of(vertex)] = kFar;
  forget(state);
  const bool fed = std::any_of(state.data(), state.data() + slots_, [](Distance hops) { return hops != kFar; });
  return (fed || step.sources_to_come) && tidy_targets(state) ? kOpen : kFails;
}

void Routes::enter(State& state, const Vertex& vertex) const {
  from_slot(state, vertex.slot)[vertex.slot] = 0;
  if (vertex.source) {
    state[vertex.slot] = 0;
  } else if (vertex.target) {
    state.resize(state.size() + slots_, kFar);
    state[state.size() - slots_ + vertex.slot] = 0;
  }
}

void Routes::add_arc(State& state, Index tail, Index head, int length) const {
  if (from_slot(state, tail)[tail] == kFar || from_slot(state, head)[head] == kFar) return;
  const auto shorten = [&](Distance& known, int hops) {
    if (hops <= limit_ && hops < known) known = static_cast<Distance>(hops);
  };
  for (std::size_t row = first_target(); row < state.size();) {
    const int rest = length + state[row + head];
    if (state[tail] + rest <= limit_) {
      state.erase(state.begin() + row, state.begin() + row + slots_);
      continue;
    }
    if (rest <= limit_)
      for (const Occupant& from : occupants_) shorten(state[row + from.slot], from_slot(state, from.slot)[tail] + rest);
    row += slots_;
  }
  const Distance* onward = from_slot(state, head);
  for (std::size_t row = 0; row < first_target(); row += slots_)
    if (const int there = state[row + tail] + length; there <= limit_)
      for (const Occupant& to : occupants_) shorten(state[row + to.slot], there + onward[to.slot]);
}

void Routes::forget(State& state) const {
  for (const Occupant& from : occupants_) {
    // The least distance at which a new route can arrive here and improve on the known one.
    const int soonest = from.can_enter && from.from_source < state[from.slot] ? from.from_source : kFar;
    Distance* row = from_slot(state, from.slot);
    for (const Occupant& to : occupants_) {
      const int arrival = soonest + row[to.slot];
      const bool useful = to.can_leave && arrival < state[to.slot] && arrival + to.to_target <= limit_;
      if (!useful && to.slot != from.slot) row[to.slot] = kFar;
    }
    for (std::size_t at = first_target() + from.slot; at < state.size(); at += slots_)
      if (soonest + state[at] > limit_) state[at] = kFar;
  }
  for (const Occupant& to : occupants_)
    if (!to.can_leave || state[to.slot] + to.to_target > limit_) state[to.slot] = kFar;
}

// Sorts the waiting targets and drops each that is reached whenever another is. False if one is out of reach.
bool Routes::tidy_targets(State& state) {
  rows_.clear();
  for (std::size_t at = first_target(); at < state.size(); at += slots_) {
    const Distance* row = &state[at];
    if (std::all_of(row, row + slots_, [](Distance hops) { return hops == kFar; })) return false;
    rows_.push_back(row);
  }
  if (rows_.size() < 2) return true;
  std::sort(rows_.begin(), rows_.end(),
            [&](auto first, auto second) { return std::memcmp(first, second, slots_) > 0; });
  kept_.clear();
  for (const Distance* row : rows_) {
    bool implied = false;
    for (std::size_t at = 0; at < kept_.size() && !implied; at += slots_)
      implied = std::equal(row, row + slots_, &kept_[at], std::less_equal<>());
    if (!implied) kept_.insert(kept_.end(), row, row + slots_);
  }
  state.resize(first_target());
  state.insert(state.end(), kept_.begin(), kept_.end());
  return true;
}

}  // namespace lpm::network
