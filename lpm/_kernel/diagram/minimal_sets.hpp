// Minimal sets of a Boolean function, by Rauzy's recursion on its diagram.
#pragma once

#include <vector>

#include "common/table.hpp"
#include "common/watch.hpp"

namespace lpm {

// The smallest sets of inputs, by inclusion, whose change from `base` (a value per level) changes the function.
// The answer is zero-suppressed: `high` puts the level in the set, and a level that is skipped is not in it.
// `monotone` promises a monotone function and a base with all values equal, which makes the work less.
Table minimal_changes(TableView function, const std::vector<bool>& base, bool monotone, Watch& watch);

}  // namespace lpm
