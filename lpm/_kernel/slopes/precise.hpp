// Derivatives for the cases in which a node's two branches agree in more digits than a double has.
#pragma once

#include <vector>

#include "diagram/evaluator.hpp"

namespace lpm {

// Returns the slope of every signal. The probability of each node is kept with as many bits as its
// differences need, so `magnitude` exceeds |value| only where terms of both signs meet. The diagram has no groups.
std::vector<Slope> precise_gradient(const Diagram& diagram, std::vector<Chance> signals, Watch& watch);

}  // namespace lpm
