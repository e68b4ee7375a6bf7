#include "diagram/minimal_sets.hpp"

#include "diagram/store.hpp"

namespace lpm {
namespace {

using Family = std::uint32_t;
constexpr Family kNoSet = kFalseRow;
constexpr Family kEmptySet = kTrueRow;

// Families in which no set holds another.
class Antichains {
 public:
  Antichains(bool equal_sets_only, Watch& watch) : equal_sets_only_(equal_sets_only), watch_(watch), store_(2, watch) {}

  Family node(std::uint32_t level, Family low, Family high) {
    return high == kNoSet ? low : store_.find_or_add({level, low, high});
  }

  // The sets of `kept` that hold no set of `barred`; with `equal_sets_only`, that equal none.
  Family without(Family kept, Family barred) {
    Family result = kNoSet;
    const auto call = [&](Family first, Family second) {
      while (first > kEmptySet && store_[second].level < store_[first].level) second = store_[second].low;
      if (first == kNoSet || first == second || (second == kEmptySet && !equal_sets_only_)) {
        result = kNoSet;
      } else if (second <= kEmptySet || first == kEmptySet) {
        result = first;
      } else if ((result = store_.recall(first, second)) == Store::kUnknown) {
        stack_.push_back({first, second, kNoSet, Step::kLow});
      }
    };
    call(kept, barred);
    while (!stack_.empty()) {
      watch_.tick();
      Frame& frame = stack_.back();
      const Row f = store_[frame.kept], g = store_[frame.barred];
      const bool shared = f.level == g.level;
      const Family barred_low = shared ? g.low : frame.barred;
      if (frame.step == Step::kLow) {
        frame.step = Step::kHigh;
        call(f.low, barred_low);
      } else if (frame.step == Step::kHigh) {
        frame.low = result;
        frame.step = equal_sets_only_ ? Step::kDone : Step::kHighAgainstLow;
        call(f.high, shared ? g.high : kNoSet);
      } else if (frame.step == Step::kHighAgainstLow) {
        frame.step = Step::kDone;
        call(result, barred_low);
      } else {
        result = node(f.level, frame.low, result);
        store_.remember(frame.kept, frame.barred, result);
        stack_.pop_back();
      }
    }
    return result;
  }

  Table table(Family root) const {
    std::vector<std::uint32_t> row_of(std::size_t{root} + 2, 0);
    row_of[root] = 1;
    for (Family family = root; family > kEmptySet; --family) {
      if (row_of[family]) row_of[store_[family].low] = row_of[store_[family].high] = 1;
    }
    row_of[kNoSet] = kFalseRow;
    row_of[kEmptySet] = kTrueRow;
    Table table;
    for (Family family = 2; family <= root; ++family) {
      if (!row_of[family]) continue;
      row_of[family] = static_cast<std::uint32_t>(table.rows.size());
      table.rows.push_back({store_[family].level, row_of[store_[family].low], row_of[store_[family].high]});
    }
    table.root = row_of[root];
    return table;
  }

 private:
  enum class Step { kLow, kHigh, kHighAgainstLow, kDone };
  struct Frame {
    Family kept, barred, low;
    Step step;
  };

  bool equal_sets_only_;
  Watch& watch_;
  Store store_;
  std::vector<Frame> stack_;
};

}  // namespace

Table minimal_changes(TableView function, const std::vector<bool>& base, bool monotone, Watch& watch) {
  const auto unchanged = [&](const Row& row) { return base.at(row.level) ? row.high : row.low; };
  const auto changed = [&](const Row& row) { return base.at(row.level) ? row.low : row.high; };
  std::uint32_t at_base = function.root;
  while (at_base > kTrueRow) at_base = unchanged(function.rows[at_base]);

  // In a monotone function, a minimal set of one branch that holds a set of the other branch is that set.
  Antichains families(monotone, watch);
  std::vector<Family> minimal(function.size, kNoSet);
  minimal[at_base ^ 1] = kEmptySet;
  for (std::size_t index = 2; index < function.size; ++index) {
    watch.tick();
    const Row& row = function.rows[index];
    const Family lacking = minimal[unchanged(row)];
    minimal[index] = families.node(row.level, lacking, families.without(minimal[changed(row)], lacking));
  }
  return families.table(minimal[function.root]);
}

}  // namespace lpm
