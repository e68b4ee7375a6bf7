// The frontier sweep: decide the inputs one by one, and keep each distinct state of the frontier once.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "common/watch.hpp"
#include "network/hash_index.hpp"
#include "network/outcome.hpp"
#include "network/plan.hpp"

namespace lpm::network {

// Gives up early on a sweep that is bound to outgrow its memory, from how the layers have grown with the frontier.
// The logarithm of the number of partitions grows faster than its breadth, so a straight line errs on the hopeful side.
class Forecast {
 public:
  Forecast(const Plan& plan, std::size_t kept_per_state) : plan_(plan), kept_per_state_(kept_per_state) {}

  void check(std::size_t time, std::size_t states, std::size_t layer_bytes, const Watch& watch) {
    widest_ = std::max(widest_, plan_.steps[time].breadth);
    if (states < next_check_) return;
    next_check_ = states + states / 4;
    double peak = 0, total = 0;
    for (std::size_t later = time; later < plan_.steps.size(); ++later) {
      if (plan_.steps[later].breadth < widest_) continue;
      const double expected = std::pow(states, 1.0 * plan_.steps[later].breadth / widest_);
      peak = std::max(peak, expected);
      total += expected;
    }
    if (peak * 2 * layer_bytes / states + total * kept_per_state_ > kMargin * watch.budget()) throw OverBudget();
  }

 private:
  static constexpr double kMargin = 2;
  const Plan& plan_;
  std::size_t kept_per_state_, next_check_ = 30'000;
  Index widest_ = 1;
};

// Runs the sweep and returns the states that are open at its end. The record is told of every state's two children,
// each an Outcome, or kOpen plus a position in the next layer.
template <typename Machine, typename Record>
std::vector<typename Machine::State> sweep(const Plan& plan, Machine& machine, Record& record, Watch& watch) {
  using State = typename Machine::State;
  // States are advanced in batches, so that their cells are fetched from memory side by side.
  constexpr std::size_t kBatch = 16;
  std::array<State, 2 * kBatch> children{};
  std::array<std::uint64_t, 2 * kBatch> hashes{};
  std::array<Index, 2 * kBatch> codes{};
  std::vector<State> layer{machine.start()}, next;
  std::size_t layer_bytes = 0;
  HashIndex index;
  Forecast forecast(plan, Record::kKeptPerState);
  for (std::size_t time = 0; time < plan.steps.size() && !layer.empty(); ++time) {
    if (layer.size() > kNone / 4) throw OverBudget();
    machine.prepare(plan.steps[time]);
    record.begin(plan.steps[time], layer.size());
    index.reset(2 * layer.size());
    next.clear();
    next.reserve(2 * layer.size());
    std::size_t next_bytes = 0;
    for (std::size_t first = 0; first < layer.size(); first += kBatch) {
      const std::size_t count = 2 * std::min(kBatch, layer.size() - first);
      for (std::size_t low = 0; low < count; low += 2)
        for (std::size_t works : {0, 1}) {
          children[low + works] = layer[first + low / 2];
          codes[low + works] = machine.advance(children[low + works], works || plan.steps[time].certain);
          index.prefetch(hashes[low + works] = Machine::hash(children[low + works]));
        }
      for (std::size_t child = 0; child < count; ++child) {
        if (codes[child] != kOpen) continue;
        Index& cell = index.find(hashes[child], [&](Index at) { return Machine::equal(next[at], children[child]); });
        if (cell == kNone) {
          cell = static_cast<Index>(next.size());
          next.push_back(children[child]);
          next_bytes += Machine::bytes(children[child]);
        }
        codes[child] += cell;
      }
      for (std::size_t low = 0; low < count; low += 2) record.add(first + low / 2, codes[low], codes[low + 1]);
      watch.require(layer_bytes + next_bytes + index.bytes() + record.bytes());
      watch.tick(count * 8);
    }
    layer.swap(next);
    layer_bytes = next_bytes;
    if constexpr (Record::kKeepsAll) {
      forecast.check(time, layer.size(), layer_bytes + index.bytes() / 2 + layer.size() * sizeof(double), watch);
    } else {
      record.thin_out(layer);
    }
  }
  return layer;
}

}  // namespace lpm::network
