// Branch and bound for the choice of one option at each level of a decision diagram.
//
// The search fixes the levels from the top, carrying the probability of reaching each node. Its bound lets the levels
// below be chosen anew at every node, with the budget that is left. A real design must use one option for all the
// nodes of a level, so it can do no better. That holds with negation too.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "common/table.hpp"
#include "common/watch.hpp"

namespace lpm {

// One budget. At each level the least load is 0.
struct Constraint {
  double room;
  double cell;  // the bounds are tabulated for multiples of this
};

struct Choices {
  TableView table;                 // its rows may come in any order
  std::vector<std::size_t> first;  // by level, and one past the last: the number of its first option
  const double* chances;           // by option: p and q
  const double* loads;             // by option and constraint
  std::vector<Constraint> constraints;
};

// The loss of a design is its probability of failing or, with `by_working`, minus its probability of working.
struct Request {
  bool by_working;
  double cutoff;     // only a smaller loss is of interest
  bool any_will_do;  // stop at the first such design
  double tolerance;  // a design must beat the one before by this share of its loss
  double work;       // the steps allowed; a descent that has begun is always completed
  double seconds;
};

struct Outcome {
  bool finished = false;
  std::vector<std::size_t> choice;  // by level: an option, counted from its first; empty if none was found
  double bound = 0;                 // no design has a smaller loss
};

Outcome search(const Choices& choices, const Request& request, Watch& watch);

}  // namespace lpm
