// The order in which a sweep decides links and nodes.
#pragma once

#include "common/watch.hpp"
#include "network/problem.hpp"

namespace lpm::network {

// Returns all inputs, and a generous guess at the states of their sweep. The search goes on while it costs less than
// that sweep, up to about `most_work` steps. It counts steps and not seconds, so one problem always gets one order.
std::pair<Indices, double> search_order(const Problem& problem, double most_work, Watch& watch);

}  // namespace lpm::network
