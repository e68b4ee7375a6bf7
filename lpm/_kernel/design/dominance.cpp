#include "design/dominance.hpp"

#include <algorithm>
#include <functional>
#include <iterator>
#include <map>

namespace lpm {
namespace {

// The lower left edge of a set of points in the plane: as x rises, y falls.
class Staircase {
 public:
  // Adds a point, and returns whether it lay below the edge.
  bool add(double x, double y) {
    const auto after = steps_.upper_bound(x);
    if (after != steps_.begin() && std::prev(after)->second <= y) return false;
    auto covered = std::next(steps_.insert_or_assign(after, x, y));
    while (covered != steps_.end() && covered->second >= y) covered = steps_.erase(covered);
    return true;
  }

 private:
  std::map<double, double> steps_;
};

}  // namespace

std::vector<std::int64_t> undominated(const double* costs, std::size_t rows, std::size_t resources, Watch& watch) {
  std::vector<std::int64_t> kept;
  Staircase staircase;
  for (std::size_t row = 0; row < rows; ++row) {
    watch.tick();
    const double* cost = costs + row * resources;
    const auto dominates = [&](std::int64_t other) {
      watch.tick();
      return std::equal(cost, cost + resources, costs + other * resources, std::greater_equal<>());
    };
    // The staircase settles the first two resources, and only a row that loses on both needs a look at the others.
    const bool is_new = staircase.add(cost[0], resources > 1 ? cost[1] : 0);
    if (is_new || (resources > 2 && std::none_of(kept.rbegin(), kept.rend(), dominates))) kept.push_back(row);
  }
  return kept;
}

}  // namespace lpm
