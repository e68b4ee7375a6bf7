// The order in which a sweep decides links and nodes.
#pragma once

#include "common/watch.hpp"
#include "network/problem.hpp"

namespace lpm::network {

// Returns all inputs. The search goes on while it costs less than the sweep is likely to. It counts steps and not
// seconds, so one problem always gets one order.
Indices search_order(const Problem& problem, Watch& watch);

}  // namespace lpm::network
