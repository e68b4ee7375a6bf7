#include "simulation/approximator.hpp"

#include <algorithm>
#include <functional>
#include <utility>

namespace lpm {
namespace {

constexpr Approximator::Edge kTrue = 0, kFalse = 1;
constexpr std::uint32_t kNone = 0xFFFFFFFFu;
constexpr std::size_t kAhead = 8;

}  // namespace

Approximator::Approximator(std::vector<Chance> levels, std::uint64_t allowance, double seconds, Watch watch)
    : levels_(std::move(levels)), allowance_(allowance), seconds_(seconds), watch_(std::move(watch)),
      budget_(watch_.budget()), store_(1, watch_), waiting_(levels_.size()) {}

Approximator::Edge Approximator::node(std::uint32_t level, Edge low, Edge high) {
  if (low == high) return low;
  const Edge sign = high & 1;
  const std::uint32_t index = store_.find_or_add({level, low ^ sign, high ^ sign});
  if (index == chances_.size()) {
    const auto [p, q] = levels_.at(level);
    const Chance if_low = chance(low ^ sign), if_high = chance(high ^ sign);
    chances_.push_back({q * if_low[0] + p * if_high[0], q * if_low[1] + p * if_high[1]});
  }
  return (index << 1) | sign;
}

// Level by level from the top, so that the whole probability of reaching a pair is known before it is expanded.
Approximator::Edge Approximator::both(Edge first, Edge second, bool above, double cutoff) {
  answers_.clear();
  layers_.clear();
  ask(first, second, 1);
  while (!waiting_levels_.empty()) {
    std::pop_heap(waiting_levels_.begin(), waiting_levels_.end(), std::greater<>());
    const std::uint32_t next = waiting_levels_.back();
    waiting_levels_.pop_back();
    expand(next, above, cutoff);
  }
  return assemble();
}

void Approximator::ask(Edge first, Edge second, double mass) {
  if (first > second) std::swap(first, second);
  if (first == kTrue || first == second) return answers_.push_back({second, true});
  if (first == kFalse || first == (second ^ 1)) return answers_.push_back({kFalse, true});
  const std::uint32_t top = std::min(level(first), level(second));
  if (waiting_[top].empty()) {
    waiting_levels_.push_back(top);
    std::push_heap(waiting_levels_.begin(), waiting_levels_.end(), std::greater<>());
  }
  waiting_[top].push_back({first, second, static_cast<std::uint32_t>(answers_.size()), mass});
  ++waiting_count_;
  answers_.push_back({});
}

// Moves the mass of equal requests to the first of them, and returns for each request the place of that first one.
std::vector<std::uint32_t> Approximator::merge_equal(std::vector<Request>& requests) {
  unsigned bits = 1;
  while ((std::size_t{1} << bits) < 2 * requests.size()) ++bits;
  std::vector<std::uint32_t> slots(std::size_t{1} << bits, kNone), leaders(requests.size());
  for (std::uint32_t index = 0; index < requests.size(); ++index) {
    watch_.tick();
    const Request& request = requests[index];
    std::size_t at = mix(request.first, request.second) >> (64 - bits);
    for (; slots[at] != kNone; at = (at + 1) & (slots.size() - 1)) {
      if (requests[slots[at]].first == request.first && requests[slots[at]].second == request.second) break;
    }
    if (slots[at] == kNone) slots[at] = index;
    else requests[slots[at]].mass += request.mass;
    leaders[index] = slots[at];
  }
  return leaders;
}

void Approximator::expand(std::uint32_t top, bool above, double cutoff) {
  std::vector<Request> requests = std::exchange(waiting_[top], {});
  const std::vector<std::uint32_t> leaders = merge_equal(requests);
  const auto [p, q] = levels_[top];
  layers_.push_back({top, static_cast<std::uint32_t>(answers_.size())});
  for (std::size_t index = 0; index < requests.size(); ++index) {
    if (index + kAhead < requests.size()) {
      const Request& later = requests[index + kAhead];
      for (Edge edge : {later.first, later.second}) prefetch(&chances_[edge >> 1]);
    }
    auto [first, second, answer, mass] = requests[index];
    if (leaders[index] != index) {
      answers_[answer] = answers_[requests[leaders[index]].answer];
      continue;
    }
    spend(1);
    // The conjunction lies between false and its less probable operand.
    Chance rarer = chance(first), other = chance(second);
    if (rarer[0] * other[1] > other[0] * rarer[1]) std::swap(first, second), std::swap(rarer, other);
    if (mass * (above ? std::min(rarer[0], other[1]) : rarer[0]) < cutoff) {
      answers_[answer] = {above ? first : kFalse, true};
      ++cuts_;
      continue;
    }
    answers_[answer] = {static_cast<std::uint32_t>(answers_.size()), false};
    const auto branch = [&](Edge edge, bool high) {
      const Row& row = store_[edge >> 1];
      return row.level == top ? (high ? row.high : row.low) ^ (edge & 1) : edge;
    };
    ask(branch(first, false), branch(second, false), mass * q);
    ask(branch(first, true), branch(second, true), mass * p);
  }
  waiting_count_ -= requests.size();
}

// Makes the nodes from the bottom up. Each takes the place of the first of its two answers.
Approximator::Edge Approximator::assemble() {
  const auto edge_at = [&](std::size_t place) {
    return answers_[place].is_edge ? answers_[place].value : answers_[answers_[place].value].value;
  };
  std::size_t end = answers_.size();
  for (auto layer = layers_.rbegin(); layer != layers_.rend(); end = (layer++)->begin) {
    for (std::size_t place = layer->begin; place < end; place += 2) {
      spend(0);
      answers_[place] = {node(layer->level, edge_at(place), edge_at(place + 1)), true};
    }
  }
  return edge_at(0);
}

Approximator::Edge Approximator::compose(TableView table, const std::vector<Edge>& inputs, bool above, double cutoff) {
  std::vector<double> masses(table.size, 0);
  masses[table.root] = 1;
  for (std::size_t index = table.size; index-- > 2;) {
    const Row& row = table.rows[index];
    const auto [p, q] = chance(inputs.at(row.level));
    masses[row.low] += masses[index] * q;
    masses[row.high] += masses[index] * p;
  }
  std::vector<Edge> edges{kFalse, kTrue};
  for (std::size_t index = 2; index < table.size; ++index) {
    spend(1);
    const Edge condition = inputs[table.rows[index].level];
    const Edge low = edges[table.rows[index].low], high = edges[table.rows[index].high];
    const Row test = store_[condition >> 1];
    if (test.low == kFalse && test.high == kTrue && test.level < std::min(level(low), level(high))) {
      edges.push_back(condition & 1 ? node(test.level, high, low) : node(test.level, low, high));
      continue;
    }
    const double own = cutoff > 0 ? cutoff / masses[index] : 0;
    const Edge when_true = both(condition, high, above, own), when_false = both(condition ^ 1, low, above, own);
    edges.push_back(both(when_true ^ 1, when_false ^ 1, !above, own) ^ 1);
  }
  return edges[table.root];
}

std::vector<Approximator::Edge> Approximator::collect(std::vector<Edge> roots) {
  std::vector<std::uint32_t> place(store_.size(), kNone);
  for (Edge root : roots) place.at(root >> 1) = 0;
  for (std::uint32_t index = store_.size(); --index > 0;) {
    if (place[index] != kNone) place[store_[index].low >> 1] = place[store_[index].high >> 1] = 0;
  }
  place[0] = 0;
  const auto follow = [&](Edge edge) { return 2 * place[edge >> 1] + (edge & 1); };
  LargeArray<Row> rows{store_[0]};
  for (std::uint32_t index = 1; index < store_.size(); ++index) {
    watch_.tick();
    if (place[index] == kNone) continue;
    place[index] = static_cast<std::uint32_t>(rows.size());
    chances_[rows.size()] = chances_[index];
    rows.push_back({store_[index].level, follow(store_[index].low), follow(store_[index].high)});
  }
  for (Edge& root : roots) root = follow(root);
  chances_.resize(rows.size());
  store_.reset(std::move(rows));
  return roots;
}

void Approximator::spend(std::size_t steps) {
  if ((work_ += steps) > allowance_) throw Exhausted();
  if (next_look_-- > 0) return;
  next_look_ = 1024;
  watch_.tick(next_look_);
  if (std::chrono::duration<double>(std::chrono::steady_clock::now() - started_).count() > seconds_) throw Exhausted();
  // Vectors double as they grow, so they are counted with room to do so. The store may have what is left.
  const std::size_t own = 2 * (chances_.size() * sizeof(Chance) + answers_.size() * sizeof(Answer)) +
                          3 * waiting_count_ * sizeof(Request);
  if (own + store_.bytes() > budget_ || answers_.size() > kNone / 2) throw OverBudget();
  watch_.set_budget(budget_ - own);
}

}  // namespace lpm
