// What is kept of a sweep: its probabilities alone, all its layers, or their likeliest states.
#pragma once

#include <algorithm>
#include <numeric>

#include "common/table.hpp"
#include "common/watch.hpp"
#include "network/hash_index.hpp"
#include "network/outcome.hpp"
#include "network/plan.hpp"

namespace lpm::network {

// A record that keeps no diagram: it carries the probability of each state forward.
class Weights {
 public:
  static constexpr bool kKeepsAll = true;
  static constexpr std::size_t kKeptPerState = 0;

  Weights(const std::vector<double>& p, const std::vector<double>& q) : p_(p), q_(q) {}

  template <typename AnyStep>
  void begin(const AnyStep& step, std::size_t states) {
    current_.swap(next_);
    next_.assign(kOpen + 2 * states, 0);
    fails_ += current_[kFails];
    works_ += current_[kWorks];
    up_ = p_[step.input];
    down_ = q_[step.input];
  }

  void add(std::size_t state, Index low, Index high) {
    next_[low] += down_ * current_[kOpen + state];
    next_[high] += up_ * current_[kOpen + state];
  }

  std::size_t bytes() const { return (current_.size() + next_.size()) * sizeof(double); }

  double& of_next(std::size_t state) { return next_[kOpen + state]; }

  // The probabilities of working and of failing. Both are sums of products, so a small one keeps its digits.
  std::pair<double, double> result() const {
    double fails = fails_ + next_[kFails];
    for (std::size_t open = kOpen; open < next_.size(); ++open) fails += next_[open];
    const double works = works_ + next_[kWorks];
    return works < fails ? std::pair(works, 1 - works) : std::pair(1 - fails, fails);
  }

 private:
  const std::vector<double>&p_, &q_;
  std::vector<double> current_, next_{0, 0, 1};
  double up_ = 0, down_ = 0, works_ = 0, fails_ = 0;
};

// A record of every layer, as the low and high child of each state in turn.
class Layers {
 public:
  static constexpr bool kKeepsAll = true;
  static constexpr std::size_t kKeptPerState = sizeof(Row);

  struct Layer {
    Index level, input;
    Indices children;
  };
  std::vector<Layer> layers;

  void begin(const Step& step, std::size_t states) {
    layers.push_back({step.level, step.input, Indices(2 * states)});
    states_ += states;
  }

  void add(std::size_t state, Index low, Index high) {
    layers.back().children[2 * state] = low;
    layers.back().children[2 * state + 1] = high;
  }

  std::size_t bytes() const { return states_ * kKeptPerState; }

  // Tells the weights just what the sweep would have told them, so that they come out the same to the last digit.
  void replay(Weights& weights, Watch& watch) const {
    for (const Layer& layer : layers) {
      const std::size_t states = layer.children.size() / 2;
      weights.begin(layer, states);
      for (std::size_t at = 0; at < states; ++at) weights.add(at, layer.children[2 * at], layer.children[2 * at + 1]);
      watch.tick(states);
    }
  }

  // Merges equal nodes from the bottom up, and frees each layer as it is done. States that stay open fail.
  // A child that is kNone becomes the row `dropped`.
  Table reduce(std::size_t open, Watch& watch, Index dropped = kFalseRow) {
    if (states_ >= kNone - kOpen) throw OverBudget();
    Table table;
    table.rows.reserve(kOpen + states_);
    Indices below(kOpen + open, kFalseRow), here;
    below[kWorks] = kTrueRow;
    HashIndex index;
    for (; !layers.empty(); layers.pop_back(), below.swap(here)) {
      Indices& children = layers.back().children;
      for (Index& child : children) child = child == kNone ? dropped : below[child];
      const auto hash_at = [&children](std::size_t at) {
        return mix(0, std::uint64_t{children[at]} << 32 | children[at + 1]);
      };
      index.reset(children.size());
      here.assign({kFalseRow, kTrueRow});
      for (std::size_t at = 0; at < children.size(); at += 2) {
        if (at + kLookAhead < children.size()) index.prefetch(hash_at(at + kLookAhead));
        const Row row{layers.back().level, children[at], children[at + 1]};
        here.push_back(row.low == row.high ? row.low : unique_row(table, index, hash_at(at), row));
        watch.tick();
      }
    }
    table.root = below[kOpen];
    return table;
  }

 private:
  static constexpr std::size_t kLookAhead = 32;

  static Index unique_row(Table& table, HashIndex& index, std::uint64_t hash, const Row& row) {
    Index& cell =
        index.find(hash, [&](Index at) { return table.rows[at].low == row.low && table.rows[at].high == row.high; });
    if (cell == kNone) {
      cell = static_cast<Index>(table.rows.size());
      table.rows.push_back(row);
    }
    return cell;
  }

  std::size_t states_ = 0;
};

// A record of the likeliest states of each layer, from which come two diagrams that enclose the function.
class Likeliest {
 public:
  static constexpr bool kKeepsAll = false;
  static constexpr std::size_t kKeptPerState = 3 * Layers::kKeptPerState;
  Layers kept;

  Likeliest(const std::vector<double>& p, const std::vector<double>& q, std::size_t most)
      : weights_(p, q), most_(most) {}

  void begin(const Step& step, std::size_t states) { weights_.begin(step, states), kept.begin(step, states); }
  void add(std::size_t state, Index low, Index high) { weights_.add(state, low, high), kept.add(state, low, high); }
  std::size_t bytes() const { return weights_.bytes() + 3 * kept.bytes(); }

  template <typename State>
  void thin_out(std::vector<State>& layer) {
    if (layer.size() <= most_) return;
    Indices chosen(layer.size()), moved(layer.size(), kNone);
    std::iota(chosen.begin(), chosen.end(), 0);
    std::nth_element(chosen.begin(), chosen.begin() + most_, chosen.end(), [&](Index first, Index second) {
      return std::pair(weights_.of_next(first), second) > std::pair(weights_.of_next(second), first);
    });
    for (std::size_t rank = 0; rank < most_; ++rank) moved[chosen[rank]] = 0;
    Index count = 0;
    for (Index state = 0; state < layer.size(); ++state) {
      if (moved[state] == kNone) continue;
      std::swap(layer[count], layer[state]);
      std::swap(weights_.of_next(count), weights_.of_next(state));
      moved[state] = kOpen + count++;
    }
    layer.resize(most_);
    for (Index& child : kept.layers.back().children)
      if (child >= kOpen) child = moved[child - kOpen];
  }

 private:
  Weights weights_;
  std::size_t most_;
};

}  // namespace lpm::network
