#include "diagram/conjunction.hpp"

#include <algorithm>

namespace lpm {
namespace {
constexpr std::uint32_t kAhead = 12;    // how many steps early memory is asked for
constexpr std::size_t kKept = 1 << 12;  // a list up to this size keeps its memory for the next operation
}  // namespace

// The result of ordered operands where it needs no expansion, and otherwise kPending.
Edge Conjunction::at_once(Edge first, Edge second) {
  if (first == kTrue || first == second) return second;
  return first == kFalse || first == (second ^ 1) ? kFalse : kPending;
}

Edge Conjunction::operator()(Edge first, Edge second) {
  if (first > second) std::swap(first, second);
  if (const Edge result = at_once(first, second); result != kPending) return result;
  if (const Edge result = store_.recall(first, second); result != Store::kUnknown) return result;
  if (pairs_.empty() || pairs_[0].first != first || pairs_[0].second != second) {
    abandon();
    pairs_.push_back({first, second, {0, 0}});
    enqueue({first, second, 0});
  }
  while (!open_levels_.empty()) {
    if (work > allowance) throw Paused();
    Layer layer{open_levels_.top(), static_cast<std::uint32_t>(pairs_.size()), 0};
    open_levels_.pop();
    gather(requests_[layer.level]);
    layer.end = static_cast<std::uint32_t>(pairs_.size());
    layers_.push_back(layer);
    expand(layer);
  }
  for (auto layer = layers_.rbegin(); layer != layers_.rend(); ++layer) reduce(*layer);
  const Edge result = pairs_[1].branch[0];
  abandon();
  return result;
}

void Conjunction::abandon() {
  for (; !open_levels_.empty(); open_levels_.pop()) requests_[open_levels_.top()] = std::vector<Request>();
  waiting_ = 0;
  layers_.clear();
  pairs_.clear();
  if (pairs_.capacity() > store_.size() + kKept) pairs_.shrink_to_fit();
  store_.share_budget_with(bytes());
}

void Conjunction::enqueue(const Request& request) {
  const std::uint32_t level = std::min(store_[request.first >> 1].level, store_[request.second >> 1].level);
  if (level >= requests_.size()) requests_.resize(std::size_t{level} + 1);
  std::vector<Request>& requests = requests_[level];
  if (requests.empty()) open_levels_.push(level);
  if (requests.size() == requests.capacity()) reserve(requests, 2 * requests.size(), watch_);
  requests.push_back(request);
  ++waiting_;
}

// Makes one pair of each distinct request, and points its askers at it.
void Conjunction::gather(std::vector<Request>& requests) {
  const std::size_t count = requests.size();
  if (pairs_.size() + count >= kPending) throw OverBudget();
  if (pairs_.size() + count > pairs_.capacity()) {
    const std::size_t capacity = (pairs_.size() + count) * 3 / 2;
    watch_.require(store_.bytes() + bytes() + capacity * sizeof(Pair));
    reserve(pairs_, capacity, watch_);
  }
  store_.share_budget_with(bytes());
  unsigned bits = 1;
  while ((std::size_t{1} << bits) < 2 * count) ++bits;
  assign_zeros(slots_, std::size_t{1} << bits, watch_);
  const auto home = [&](const Request& request) { return mix(request.first, request.second) >> (64 - bits); };
  for (std::size_t index = 0; index < count; ++index) {
    watch_.tick();
    if (index + kAhead < count) prefetch(&slots_[home(requests[index + kAhead])]);
    const Request& request = requests[index];
    std::size_t at = home(request);
    while (slots_[at] && (pairs_[slots_[at]].first != request.first || pairs_[slots_[at]].second != request.second)) {
      at = (at + 1) & (slots_.size() - 1);
    }
    if (!slots_[at]) {
      slots_[at] = static_cast<std::uint32_t>(pairs_.size());
      pairs_.push_back({request.first, request.second, {0, 0}});
    }
    pairs_[request.asker >> 1].branch[request.asker & 1] = kPending | slots_[at];
  }
  waiting_ -= count;
  requests.clear();
  if (count > kKept) requests.shrink_to_fit();
}

void Conjunction::expand(const Layer& layer) {
  for (std::uint32_t index = layer.begin; index < layer.end; ++index) {
    watch_.tick();
    if (index + kAhead < layer.end) {
      const Pair& coming = pairs_[index + kAhead];
      store_.expect_recall(coming.first, coming.second);
      prefetch(&store_[coming.first >> 1]);
      prefetch(&store_[coming.second >> 1]);
    }
    Pair& pair = pairs_[index];
    if (const Edge known = store_.recall(pair.first, pair.second); known != Store::kUnknown) {
      pair.branch[0] = pair.branch[1] = known;
      continue;
    }
    ++work;
    const auto cofactor = [&](Edge edge, std::uint32_t side) {
      const Row& row = store_[edge >> 1];
      return row.level == layer.level ? (side ? row.high : row.low) ^ (edge & 1) : edge;
    };
    for (std::uint32_t side = 0; side < 2; ++side) {
      const Edge one = cofactor(pair.first, side), other = cofactor(pair.second, side);
      const Edge first = std::min(one, other), second = std::max(one, other);
      pair.branch[side] = at_once(first, second);
      if (pair.branch[side] == kPending) unplaced_.push_back({first, second, 2 * index + side});
    }
    if (unplaced_.size() >= kKept) place();
  }
  place();
}

// Enqueues many requests at once, since each must first fetch its level from memory.
void Conjunction::place() {
  for (std::size_t index = 0; index < unplaced_.size(); ++index) {
    if (index + kAhead < unplaced_.size()) {
      prefetch(&store_[unplaced_[index + kAhead].first >> 1]);
      prefetch(&store_[unplaced_[index + kAhead].second >> 1]);
    }
    enqueue(unplaced_[index]);
  }
  unplaced_.clear();
}

void Conjunction::reduce(const Layer& layer) {
  for (std::uint32_t index = layer.begin; index < layer.end; ++index) {
    watch_.tick();
    for (std::uint32_t& branch : pairs_[index].branch) {
      if (branch & kPending) branch = pairs_[branch ^ kPending].branch[0];
    }
  }
  for (std::uint32_t index = layer.begin; index < layer.end; ++index) {
    watch_.tick();
    if (index + kAhead < layer.end) {
      const Pair& coming = pairs_[index + kAhead];
      const Edge sign = coming.branch[1] & 1;
      store_.expect({layer.level, coming.branch[0] ^ sign, coming.branch[1] ^ sign});
      store_.expect_recall(coming.first, coming.second);
    }
    Pair& pair = pairs_[index];
    pair.branch[0] = make_node(store_, layer.level, pair.branch[0], pair.branch[1]);
    store_.remember(pair.first, pair.second, pair.branch[0]);
  }
}

}  // namespace lpm
