// The search for a decision tree with few leaves of one value. Each such leaf is one disjoint product.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "common/table.hpp"
#include "common/watch.hpp"

namespace lpm {

constexpr std::size_t kMostSearchedLevels = 64;

// For one level: the number of products that its input's being false, and being true, stands for.
using Multiplicity = std::array<double, 2>;

// Returns a tree for "the function has `value`", with equal subtrees shared. Its rows are in no order of levels.
// It is never worse than the ordered diagram, and is the best of all trees unless `allowance` steps do not suffice.
Table smallest_tree(TableView function, bool value, const std::vector<Multiplicity>& multiplicities,
                    std::uint64_t allowance, Watch& watch);

}  // namespace lpm
