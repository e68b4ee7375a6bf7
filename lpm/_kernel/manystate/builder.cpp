#include "manystate/builder.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace lpm::manystate {
namespace {

constexpr std::size_t kFirstTableSize = 256;

std::uint64_t mixed(std::uint64_t hash, std::uint64_t value) {
  hash = (hash ^ value) * 0x9E3779B97F4A7C15ull;
  return hash ^ (hash >> 32);
}

}  // namespace

Builder::Builder(Circuit circuit)
    : circuit_(std::move(circuit)),
      input_at_(circuit_.sizes.size()),
      size_at_(circuit_.sizes.size()),
      slots_(kFirstTableSize),
      memos_(kFirstTableSize) {
  for (Id input = 0; input < circuit_.sizes.size(); ++input) {
    input_at_[circuit_.levels[input]] = input;
    size_at_[circuit_.levels[input]] = circuit_.sizes[input];
    values_ = std::max(values_, circuit_.sizes[input]);
  }
  for (const Rule& rule : circuit_.rules) {
    values_ = std::max(values_, *std::max_element(rule.entries.begin(), rule.entries.end()) + 1);
    shortcuts_.push_back(shortcuts_of(rule));
  }
}

Builder::Shortcuts Builder::shortcuts_of(const Rule& rule) {
  const auto shortcut = [](std::size_t count, auto entry) {
    bool constant = true, identity = true;
    for (Id other = 0; other < count && (constant || identity); ++other) {
      constant = constant && entry(other) == entry(0);
      identity = identity && entry(other) == other;
    }
    return constant ? entry(0) : identity ? kOther : kNone;
  };
  Shortcuts found{{}, {}, rule.rows == rule.columns, rule.rows == rule.columns};
  for (Id row = 0; row < rule.rows; ++row) {
    found.left.push_back(shortcut(rule.columns, [&](Id column) { return rule.at(row, column); }));
    found.idempotent = found.idempotent && rule.at(row, row) == row;
    for (Id column = 0; column < row && found.commutes; ++column) {
      found.commutes = rule.at(row, column) == rule.at(column, row);
    }
  }
  for (Id column = 0; column < rule.columns; ++column) {
    found.right.push_back(shortcut(rule.rows, [&](Id row) { return rule.at(row, column); }));
  }
  return found;
}

std::size_t Builder::bytes() const {
  return pool_.capacity() * sizeof(Id) + slots_.size() * sizeof(Slot) + memos_.size() * sizeof(Memo);
}

bool Builder::advance(std::size_t steps, Watch& watch) {
  steps_left_ = static_cast<std::int64_t>(steps);
  const std::size_t inputs = circuit_.sizes.size();
  while (wires_.size() < inputs) {
    results_.resize(circuit_.sizes[wires_.size()]);
    std::iota(results_.begin(), results_.end(), Id{0});
    wires_.push_back(find_or_add(circuit_.levels[wires_.size()], results_.data(), watch));
  }
  // A gate that was left half done starts again, and finds its earlier work in the memos.
  while (wires_.size() < inputs + circuit_.gates.size()) {
    const Id node = build(circuit_.gates[wires_.size() - inputs], watch);
    if (node == kNone) return false;
    wires_.push_back(node);
  }
  return true;
}

Id Builder::build(const Gate& gate, Watch& watch) {
  std::vector<Id> nodes;
  for (Id wire : gate.operands) nodes.push_back(wires_[wire]);
  if (nodes.size() > 2) {
    // With the deepest first, each new operand goes on top and the part below is not copied again.
    std::stable_sort(nodes.begin(), nodes.end(), [&](Id a, Id b) { return level_of(a) > level_of(b); });
    // Of the deepest, the later tend to end deeper. Higher up they would swell what the others must then copy.
    const auto is_deepest = [level = level_of(nodes[0]), this](Id node) { return level_of(node) == level; };
    std::reverse(nodes.begin(), std::find_if_not(nodes.begin(), nodes.end(), is_deepest));
  }
  nodes.resize(std::max<std::size_t>(nodes.size(), 2), 0);
  Id result = nodes[0];
  for (std::size_t i = 1; i < nodes.size() && result != kNone; ++i) result = apply(gate.rule, result, nodes[i], watch);
  return result;
}

// Returns kNone when the steps run out.
Id Builder::apply(Id rule, Id left, Id right, Watch& watch) {
  if (const Id result = known(rule, left, right); result != kNone) return result;
  results_.clear();
  frames_.assign(1, {left, right, std::min(level_of(left), level_of(right)), 0});
  while (!frames_.empty()) {
    Frame& frame = frames_.back();
    const Id size = size_at_[frame.level];
    const Id* lefts = level_of(frame.left) == frame.level ? record(frame.left) + 1 : nullptr;
    const Id* rights = level_of(frame.right) == frame.level ? record(frame.right) + 1 : nullptr;
    for (; frame.done < size; ++frame.done) {
      left = lefts ? lefts[frame.done] : frame.left;
      right = rights ? rights[frame.done] : frame.right;
      const Id child = known(rule, left, right);
      if (child == kNone) break;
      results_.push_back(child);
    }
    if (frame.done < size) {
      ++frame.done;
      frames_.push_back({left, right, std::min(level_of(left), level_of(right)), 0});
      continue;
    }
    const Id node = find_or_add(frame.level, results_.data() + results_.size() - size, watch);
    remember({rule, frame.left, frame.right, node}, watch);
    results_.resize(results_.size() - size);
    results_.push_back(node);
    frames_.pop_back();
    watch.tick(size);
    if ((steps_left_ -= size) < 0) return kNone;
  }
  return results_.back();
}

// Returns the result if it needs no descent. It puts the arguments of a commutative rule in a standard order.
inline Id Builder::known(Id rule, Id& left, Id& right) const {
  const Shortcuts& shortcuts = shortcuts_[rule];
  if (left < values_) {
    if (right < values_) return circuit_.rules[rule].at(left, right);
    if (const Id result = shortcuts.left[left]; result != kNone) return result == kOther ? right : result;
  } else if (right < values_) {
    if (const Id result = shortcuts.right[right]; result != kNone) return result == kOther ? left : result;
  } else if (left == right && shortcuts.idempotent) {
    return left;
  }
  if (shortcuts.commutes && left > right) std::swap(left, right);
  const Memo& memo = memos_[memo_place(rule, left, right)];
  return memo.rule == kNone ? kNone : memo.result;
}

inline std::size_t Builder::memo_place(Id rule, Id left, Id right) const {
  const std::size_t mask = memos_.size() - 1;
  const std::uint64_t hash = mixed(mixed(left, std::uint64_t{right} << 32), rule);
  for (std::size_t place = hash & mask;; place = (place + 1) & mask) {
    const Memo& memo = memos_[place];
    if (memo.rule == kNone || (memo.left == left && memo.right == right && memo.rule == rule)) return place;
  }
}

void Builder::remember(const Memo& memo, Watch& watch) {
  if (2 * memo_count_ >= memos_.size()) {
    watch.require(bytes() + 2 * memos_.size() * sizeof(Memo));
    std::vector<Memo> old(2 * memos_.size());
    old.swap(memos_);
    for (const Memo& kept : old) {
      if (kept.rule != kNone) memos_[memo_place(kept.rule, kept.left, kept.right)] = kept;
    }
  }
  memos_[memo_place(memo.rule, memo.left, memo.right)] = memo;
  ++memo_count_;
}

Id Builder::find_or_add(Id level, const Id* children, Watch& watch) {
  const Id size = size_at_[level];
  if (std::equal(children + 1, children + size, children)) return children[0];
  if (2 * node_count_ >= slots_.size()) grow_slots(watch);
  const Id hash = static_cast<Id>(std::accumulate(children, children + size, mixed(1, level), mixed));
  const std::size_t mask = slots_.size() - 1;
  std::size_t place = hash & mask;
  for (; slots_[place].node != kNone; place = (place + 1) & mask) {
    if (slots_[place].hash != hash) continue;
    const Id* found = record(slots_[place].node);
    if (*found == level && std::equal(children, children + size, found + 1)) return slots_[place].node;
  }
  const std::size_t needed = pool_.size() + size + 1;
  if (needed + values_ >= kOther) throw OverBudget();
  if (needed > pool_.capacity()) {
    watch.require(bytes() + 2 * needed * sizeof(Id));
    pool_.reserve(2 * needed);
  }
  slots_[place] = {static_cast<Id>(values_ + pool_.size()), hash};
  pool_.push_back(level);
  pool_.insert(pool_.end(), children, children + size);
  ++node_count_;
  return slots_[place].node;
}

void Builder::grow_slots(Watch& watch) {
  watch.require(bytes() + 2 * slots_.size() * sizeof(Slot));
  std::vector<Slot> grown(2 * slots_.size());
  const std::size_t mask = grown.size() - 1;
  for (const Slot& slot : slots_) {
    if (slot.node == kNone) continue;
    std::size_t place = slot.hash & mask;
    while (grown[place].node != kNone) place = (place + 1) & mask;
    grown[place] = slot;
  }
  slots_.swap(grown);
}

Diagram Builder::take_diagram(Watch& watch) {
  memos_ = std::vector<Memo>();
  slots_ = std::vector<Slot>();
  // A node's level is overwritten: first by a mark that it is reached, and then by its new id.
  std::vector<std::vector<Id>> reached(size_at_.size());
  const auto reach = [&](Id node) {
    if (level_of(node) == kNone) return;
    reached[std::exchange(pool_[node - values_], kNone)].push_back(node);
  };
  const auto renamed = [&](Id node) { return node < values_ ? node : *record(node); };

  reach(wires_.back());
  std::size_t edges = 0;
  for (Id level = 0; level < reached.size(); ++level) {
    for (Id node : reached[level]) {
      std::for_each(record(node) + 1, record(node) + 1 + size_at_[level], reach);
      watch.tick(size_at_[level]);
    }
    edges += reached[level].size() * size_at_[level];
  }
  watch.require(bytes() + edges * sizeof(Id));
  Diagram diagram;
  diagram.values = values_;
  for (Id level = 0; level < reached.size(); ++level) {
    for (Id node : reached[level]) {
      pool_[node - values_] = static_cast<Id>(values_ + diagram.inputs.size());
      diagram.inputs.push_back(input_at_[level]);
    }
  }
  diagram.children.reserve(edges);
  for (Id level = 0; level < reached.size(); ++level) {
    for (Id node : reached[level]) {
      for (Id value = 0; value < size_at_[level]; ++value) diagram.children.push_back(renamed(record(node)[1 + value]));
      watch.tick(size_at_[level]);
    }
  }
  diagram.root = renamed(wires_.back());
  return diagram;
}

}  // namespace lpm::manystate
