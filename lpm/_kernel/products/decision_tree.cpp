#include "products/decision_tree.hpp"

#include <algorithm>
#include <stdexcept>
#include <tuple>

#include "diagram/store.hpp"

namespace lpm {
namespace {

using Function = std::uint32_t;

struct Cost {
  double products, literals;

  bool operator<(const Cost& other) const {
    return std::tie(products, literals) < std::tie(other.products, other.literals);
  }
};

// The best tree found so far for one subfunction.
struct Plan {
  std::uint64_t support;  // a bit for each level that it depends on
  Cost cost;
  Row split;
  std::uint32_t width;  // how many splits have been followed up
};

// Every recursion here removes a level, so it is at most kMostSearchedLevels deep.
class Search {
 public:
  Search(const std::vector<Multiplicity>& multiplicities, std::uint64_t allowance, Watch& watch)
      : multiplicities_(multiplicities), allowance_(allowance), watch_(watch), store_(2, watch) {
    plans_ = {{0, {0, 0}, {}, 0}, {0, {1, 0}, {}, 0}};
  }

  Function node(const Row& row) {
    if (row.low == row.high) return row.low;
    const Function function = store_.find_or_add(row);
    if (function == plans_.size()) {
      watch_.require(store_.bytes() + 2 * plans_.size() * sizeof(Plan));
      const std::uint64_t below = plans_[row.low].support | plans_[row.high].support;
      plans_.push_back({below | std::uint64_t{1} << row.level, cost_of(row), row, 0});
    }
    return function;
  }

  // Follows up the `width` splits that look best by the trees known so far.
  void improve(Function function, std::uint32_t width) {
    if (function <= kTrueRow || plans_[function].width >= width || work_ > allowance_) return;
    plans_[function].width = width;
    std::vector<Row> splits = splits_of(function);
    std::stable_sort(splits.begin(), splits.end(), [&](const Row& a, const Row& b) { return cost_of(a) < cost_of(b); });
    splits.resize(std::min<std::size_t>(splits.size(), width));
    for (const Row& split : splits) {
      improve(split.low, width);
      improve(split.high, width);
      if (const Cost cost = cost_of(split); cost < plans_[function].cost) {
        plans_[function].cost = cost;
        plans_[function].split = split;
      }
    }
  }

  Table table(Function root) const {
    Table tree;
    std::vector<std::uint32_t> row_of(plans_.size(), 0);
    tree.root = write(root, tree, row_of);
    return tree;
  }

 private:
  Cost cost_of(const Row& split) const {
    const auto [lows, highs] = multiplicities_[split.level];
    const Cost low = plans_[split.low].cost, high = plans_[split.high].cost;
    const double products = lows * low.products + highs * high.products;
    return {products, products + lows * low.literals + highs * high.literals};
  }

  std::vector<Row> splits_of(Function function) {
    std::vector<Row> splits;
    for (std::uint32_t level = 0; level < multiplicities_.size(); ++level) {
      if (!(plans_[function].support >> level & 1)) continue;
      const Row split{level, cofactor(function, level, false), cofactor(function, level, true)};
      // An input that stands in every product is best tested first.
      if (split.low == kFalseRow || split.high == kFalseRow) return {split};
      splits.push_back(split);
    }
    return splits;
  }

  Function cofactor(Function function, std::uint32_t level, bool value) {
    if (!(plans_[function].support >> level & 1)) return function;
    const Row row = store_[function];
    if (row.level == level) return value ? row.high : row.low;
    ++work_;
    watch_.tick();
    Function result = store_.recall(function, 2 * level + value);
    if (result == Store::kUnknown) {
      result = node({row.level, cofactor(row.low, level, value), cofactor(row.high, level, value)});
      store_.remember(function, 2 * level + value, result);
    }
    return result;
  }

  std::uint32_t write(Function function, Table& tree, std::vector<std::uint32_t>& row_of) const {
    if (function <= kTrueRow) return function;
    if (row_of[function] == 0) {
      const Row& split = plans_[function].split;
      const Row row{split.level, write(split.low, tree, row_of), write(split.high, tree, row_of)};
      row_of[function] = static_cast<std::uint32_t>(tree.rows.size());
      tree.rows.push_back(row);
    }
    return row_of[function];
  }

  const std::vector<Multiplicity>& multiplicities_;
  std::uint64_t allowance_, work_ = 0;
  Watch& watch_;
  Store store_;
  std::vector<Plan> plans_;
};

}  // namespace

Table smallest_tree(TableView function, bool value, const std::vector<Multiplicity>& multiplicities,
                    std::uint64_t allowance, Watch& watch) {
  if (multiplicities.size() > kMostSearchedLevels) throw std::invalid_argument("too many levels to search");
  Search search(multiplicities, allowance, watch);
  std::vector<Function> functions{value ? kFalseRow : kTrueRow, value ? kTrueRow : kFalseRow};
  for (std::size_t index = 2; index < function.size; ++index) {
    watch.tick();
    const Row& row = function.rows[index];
    functions.push_back(search.node({row.level, functions[row.low], functions[row.high]}));
  }
  // Each pass starts from the trees of the one before, so the search can stop at any time. The last is exhaustive.
  for (std::uint32_t width : {1, 2, 3, 5, int{kMostSearchedLevels}}) search.improve(functions[function.root], width);
  return search.table(functions[function.root]);
}

}  // namespace lpm
