// One diagram evaluated for many cases, a block of them at a time.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "diagram/evaluator.hpp"

namespace lpm {

// One number per case, or one for all cases. Without data, it is 1 minus the variable's other weight.
struct Column {
  const double* data;
  bool constant;
};

// The vector instruction sets that this processor has, best first. The last is "portable".
std::vector<std::string> instruction_sets();

// The diagram as straight-line code over as few registers as its living values need, so that they stay in the cache.
class Batch {
 public:
  // Computes the probability that the system is `works`.
  Batch(const Diagram& diagram, bool works, Watch& watch);

  // `weights` holds p and then q of each variable in turn. Every instruction set and thread count rounds alike.
  // Returns false, with no results, if a weight whose complement was needed is not a probability.
  bool run(const std::vector<Column>& weights, double* results, std::size_t cases, const std::string& instructions,
           unsigned threads, Watch& watch) const;

  // Consecutive steps that share their two weights.
  struct Group {
    std::uint32_t p, q, steps;
    std::uint32_t variable;  // whose weights are first loaded into p and q, or kNoVariable
  };
  // target = q * low + p * high
  struct Step {
    std::uint32_t target, low, high;
  };
  static constexpr std::uint32_t kNoVariable = 0xFFFFFFFFu;

  std::vector<Group> groups;
  std::vector<Step> steps;
  std::uint32_t registers = 4;  // 0 and 1 hold those numbers; 2 and 3 hold the weights of the current variable
  std::uint32_t result = 0;
};

}  // namespace lpm
