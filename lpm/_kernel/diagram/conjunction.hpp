// The AND of two diagrams, on which every other Boolean operation is built.
#pragma once

#include <cstdint>
#include <exception>
#include <functional>
#include <queue>
#include <vector>

#include "diagram/edges.hpp"

namespace lpm {

// The allowance of work is spent. The same call goes on from there once more is allowed.
struct Paused : std::exception {
  const char* what() const noexcept override { return "the allowance of work is spent"; }
};

// Shannon's expansion, done a whole level at a time: first down, to list the pairs of nodes that meet, and then up, to
// make their results. Unlike a recursion, this knows its next memory accesses in advance and so can overlap them,
// which is most of the time on large diagrams; and it can stop between levels.
class Conjunction {
 public:
  Conjunction(Store& store, Watch& watch) : store_(store), watch_(watch) {}

  Edge operator()(Edge first, Edge second);
  // Drops a paused operation, whose edges are about to change.
  void abandon();

  std::size_t bytes() const { return pairs_.capacity() * sizeof(Pair) + 2 * waiting_ * sizeof(Request); }

  std::uint64_t work = 0;  // the pairs expanded so far
  std::uint64_t allowance = ~std::uint64_t{0};

 private:
  static constexpr std::uint32_t kPending = 0x80000000u;
  // A branch is an edge, or kPending plus the index of a pair. In the end, branch[0] holds the pair's own result.
  struct Pair {
    Edge first, second;
    std::uint32_t branch[2];
  };
  struct Request {
    Edge first, second;
    std::uint32_t asker;  // twice the index of a pair, plus the branch that waits for the result
  };
  struct Layer {
    std::uint32_t level, begin, end;
  };

  static Edge at_once(Edge first, Edge second);
  void enqueue(const Request& request);
  void gather(std::vector<Request>& requests);
  void expand(const Layer& layer);
  void place();
  void reduce(const Layer& layer);

  Store& store_;
  Watch& watch_;
  LargeArray<Pair> pairs_;  // pair 0 is the caller, who asks for the whole operation
  std::vector<Layer> layers_;
  std::vector<std::vector<Request>> requests_;  // by level
  std::priority_queue<std::uint32_t, std::vector<std::uint32_t>, std::greater<>> open_levels_;
  std::size_t waiting_ = 0;
  std::vector<std::uint32_t> slots_;
  std::vector<Request> unplaced_;
};

}  // namespace lpm
