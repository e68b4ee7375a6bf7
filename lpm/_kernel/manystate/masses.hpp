// The probability of each terminal of a multi-valued diagram, for many cases at once.
#pragma once

#include "manystate/builder.hpp"

namespace lpm::manystate {

// A Diagram whose arrays somebody else owns.
struct DiagramView {
  Id values, root;
  const Id* inputs;
  std::size_t size;
  const Id* children;
};

// `weights` has a row of `cases` for each value of each input, and input i owns the rows from starts[i] to
// starts[i + 1]. The result has such a row for each terminal. Nothing is subtracted, so small values keep their digits.
std::vector<double> masses(const DiagramView& diagram, const std::vector<Id>& starts, const double* weights,
                           std::size_t cases, Watch& watch);

}  // namespace lpm::manystate
