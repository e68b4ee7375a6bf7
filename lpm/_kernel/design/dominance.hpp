// The sieve behind every front of designs.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "common/watch.hpp"

namespace lpm {

// `costs` has a row per design, best first, and a column per resource. Returns the rows for which no earlier row costs
// the same or less of every resource.
std::vector<std::int64_t> undominated(const double* costs, std::size_t rows, std::size_t resources, Watch& watch);

}  // namespace lpm
