// Boolean operations on reduced ordered decision diagrams.
#pragma once

#include <cstdint>
#include <exception>
#include <vector>

#include "diagram/store.hpp"

namespace lpm {

// Twice the index of a node, plus 1 for its complement. The even edge is the one that is true when all inputs are.
using Edge = std::uint32_t;
constexpr Edge kTrue = 0;
constexpr Edge kFalse = 1;

// The allowance of work is spent. The same call may be made again after `allow`, and reuses what it had found.
struct Paused : std::exception {
  const char* what() const noexcept override { return "the allowance of work is spent"; }
};

class Manager {
 public:
  explicit Manager(Watch watch) : watch_(std::move(watch)), store_(1, watch_) {}
  Manager(const Manager&) = delete;

  Edge variable(std::uint32_t level) { return node(level, kFalse, kTrue); }
  Edge conjoin(std::vector<Edge> operands);
  Edge parity(std::vector<Edge> operands);
  Edge at_least(std::size_t k, std::vector<Edge> operands);
  // The function of `table`, with `inputs[i]` in place of its level i.
  Edge compose(TableView table, const std::vector<Edge>& inputs);

  // Frees the nodes that the roots do not reach, and returns the roots' new edges.
  std::vector<Edge> collect(std::vector<Edge> roots);
  // Writes a function out without complemented edges, deepest level first.
  Table table(Edge root);

  void allow(std::uint64_t work, std::size_t bytes) {
    allowance_ = work;
    watch_.set_budget(bytes);
  }
  std::uint64_t work() const { return work_; }
  std::size_t size() const { return store_.size(); }
  std::size_t bytes() const { return store_.bytes(); }

 private:
  struct Frame {
    Edge first, second, first_high, second_high, low;
    std::uint32_t level;
  };

  std::uint32_t level(Edge edge) const { return store_[edge >> 1].level; }
  Edge node(std::uint32_t level, Edge low, Edge high);
  Edge both(Edge first, Edge second);
  Edge either(Edge first, Edge second) { return both(first ^ 1, second ^ 1) ^ 1; }
  Edge choose(Edge condition, Edge low, Edge high);
  void sort_deepest_first(std::vector<Edge>& operands) const;

  Watch watch_;
  Store store_;
  std::vector<Frame> stack_;
  std::uint64_t work_ = 0;
  std::uint64_t allowance_ = ~std::uint64_t{0};
};

}  // namespace lpm
