// Decision diagrams that stay small by erring, in a chosen direction, on improbable states.
#pragma once

#include <array>
#include <cstdint>
#include <exception>
#include <vector>

#include "diagram/store.hpp"

namespace lpm {

struct Exhausted : std::exception {
  const char* what() const noexcept override { return "the allowance of work or time is spent"; }
};

class Approximator {
 public:
  // Twice the index of a node, plus 1 for its complement. Edge 0 is true.
  using Edge = std::uint32_t;
  // The probabilities of being true and of being false.
  using Chance = std::array<double, 2>;

  // Throws Exhausted after `allowance` steps of work, or after so many seconds.
  Approximator(std::vector<Chance> levels, std::uint64_t allowance, double seconds, Watch watch);
  Approximator(const Approximator&) = delete;

  Edge variable(std::uint32_t level) { return node(level, 1, 0); }
  // A function that is implied by `first & second` if `above`, and otherwise implies it. A pair of nodes is left
  // unexpanded when the probability that this can cost is under `cutoff`.
  Edge both(Edge first, Edge second, bool above, double cutoff);
  // Likewise for the function of `table`, with `inputs[i]` in place of its level i.
  Edge compose(TableView table, const std::vector<Edge>& inputs, bool above, double cutoff);
  // Frees the nodes that the roots do not reach, and returns the roots' new edges.
  std::vector<Edge> collect(std::vector<Edge> roots);

  Chance chance(Edge edge) const { return {chances_[edge >> 1][edge & 1], chances_[edge >> 1][~edge & 1]}; }
  std::uint32_t level(Edge edge) const { return store_[edge >> 1].level; }
  std::uint64_t work() const { return work_; }
  std::uint64_t cuts() const { return cuts_; }
  std::size_t size() const { return store_.size(); }

 private:
  // A wish for `first & second`, reached with probability `mass`, whose answer belongs in `answers_[answer]`.
  struct Request {
    Edge first, second;
    std::uint32_t answer;
    double mass;
  };
  // The distinct requests of one level have the answers from `begin` on, in pairs (low, high).
  struct Layer {
    std::uint32_t level, begin;
  };
  // An edge, or the place of a pair of answers that will give one.
  struct Answer {
    std::uint32_t value;
    bool is_edge;
  };

  Edge node(std::uint32_t level, Edge low, Edge high);
  void ask(Edge first, Edge second, double mass);
  void expand(std::uint32_t level, bool above, double cutoff);
  std::vector<std::uint32_t> merge_equal(std::vector<Request>& requests);
  Edge assemble();
  void spend(std::size_t steps);

  std::vector<Chance> levels_;
  std::uint64_t allowance_, work_ = 0, cuts_ = 0, next_look_ = 0;
  double seconds_;
  std::chrono::steady_clock::time_point started_ = std::chrono::steady_clock::now();
  Watch watch_;
  std::size_t budget_;
  Store store_;
  LargeArray<Chance> chances_{{1, 0}};
  std::vector<std::vector<Request>> waiting_;  // by level
  std::size_t waiting_count_ = 0;
  std::vector<std::uint32_t> waiting_levels_;  // a heap
  std::vector<Layer> layers_;
  LargeArray<Answer> answers_;
};

}  // namespace lpm
