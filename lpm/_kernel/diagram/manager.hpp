// Boolean operations on reduced ordered decision diagrams.
#pragma once

#include <atomic>
#include <cstdint>
#include <vector>

#include "diagram/conjunction.hpp"

namespace lpm {

// Unlike a pause, this may strike while nodes are being moved, so the manager must not be used again.
struct Cancelled : std::exception {
  const char* what() const noexcept override { return "the work was cancelled"; }
};

class Manager {
 public:
  Manager(std::size_t budget, std::function<void()> poll);
  Manager(const Manager&) = delete;

  Edge variable(std::uint32_t level) { return node(level, kFalse, kTrue); }
  std::uint32_t level(Edge edge) const { return store_[edge >> 1].level; }
  Edge both(Edge first, Edge second) { return both_(first, second); }
  Edge conjoin(std::vector<Edge> operands);
  Edge parity(std::vector<Edge> operands);
  Edge at_least(std::size_t k, std::vector<Edge> operands);
  // The function of `table`, with `inputs[i]` in place of its level i.
  Edge compose(TableView table, const std::vector<Edge>& inputs);

  // Frees the nodes that the roots do not reach, and returns the roots' new edges.
  std::vector<Edge> collect(std::vector<Edge> roots);
  // Collects, then looks for a better order. Returns the roots' new edges, and the old level of each new level.
  std::pair<std::vector<Edge>, std::vector<std::uint32_t>> reorder(std::vector<Edge> roots, std::uint32_t levels);
  // Writes a function out without complemented edges, deepest level first.
  Table table(Edge root);

  void allow(std::uint64_t work, std::size_t bytes) {
    both_.allowance = work;
    watch_.set_budget(bytes);
  }
  // Makes whatever runs now or later throw Cancelled soon. Any thread may call this.
  void cancel() { cancelled_ = true; }
  std::uint64_t work() const { return both_.work; }
  std::size_t size() const { return store_.size(); }
  std::size_t bytes() const { return store_.bytes() + both_.bytes(); }

 private:
  // An operation finds its own repeats. On fault trees a larger memory of earlier ones saves under 3% of the work.
  static constexpr unsigned kMemoBits = 16;

  Edge node(std::uint32_t level, Edge low, Edge high) { return make_node(store_, level, low, high); }
  Edge either(Edge first, Edge second) { return both_(first ^ 1, second ^ 1) ^ 1; }
  Edge choose(Edge condition, Edge low, Edge high);
  void sort_deepest_first(std::vector<Edge>& operands) const;

  std::atomic<bool> cancelled_{false};
  Watch watch_;
  Store store_;
  Conjunction both_;
};

}  // namespace lpm
