#include "diagram/manager.hpp"

#include <algorithm>
#include <numeric>

namespace lpm {

Edge Manager::node(std::uint32_t level, Edge low, Edge high) {
  if (low == high) return low;
  const Edge sign = high & 1;
  return (store_.find_or_add({level, low ^ sign, high ^ sign}) << 1) | sign;
}

// Shannon expansion on the top level of the two operands, with the recursion kept in `stack_`.
Edge Manager::both(Edge first, Edge second) {
  stack_.clear();
  for (;;) {
    if (first > second) std::swap(first, second);
    Edge result;
    if (first == kTrue || first == second) {
      result = second;
    } else if (first == kFalse || first == (second ^ 1)) {
      result = kFalse;
    } else if ((result = store_.recall(first, second)) == Store::kUnknown) {
      if (++work_ > allowance_) throw Paused();
      watch_.tick();
      const Row &f = store_[first >> 1], &g = store_[second >> 1];
      Frame frame{first, second, first, second, Store::kUnknown, std::min(f.level, g.level)};
      if (f.level == frame.level) frame.first_high = f.high ^ (first & 1), first = f.low ^ (first & 1);
      if (g.level == frame.level) frame.second_high = g.high ^ (second & 1), second = g.low ^ (second & 1);
      stack_.push_back(frame);
      continue;
    }
    for (; !stack_.empty() && stack_.back().low != Store::kUnknown; stack_.pop_back()) {
      const Frame& frame = stack_.back();
      result = node(frame.level, frame.low, result);
      store_.remember(frame.first, frame.second, result);
    }
    if (stack_.empty()) return result;
    stack_.back().low = result;
    first = stack_.back().first_high;
    second = stack_.back().second_high;
  }
}

Edge Manager::choose(Edge condition, Edge low, Edge high) {
  const Row test = store_[condition >> 1];
  if (test.low == kFalse && test.high == kTrue && test.level < std::min(level(low), level(high))) {
    watch_.tick();
    return condition & 1 ? node(test.level, high, low) : node(test.level, low, high);
  }
  const Edge when_true = both(condition, high);
  return either(when_true, both(condition ^ 1, low));
}

// An operand that lies above the result so far is joined to it without a walk through that result.
void Manager::sort_deepest_first(std::vector<Edge>& operands) const {
  std::stable_sort(operands.begin(), operands.end(), [&](Edge a, Edge b) { return level(a) > level(b); });
}

Edge Manager::conjoin(std::vector<Edge> operands) {
  sort_deepest_first(operands);
  return std::accumulate(operands.begin(), operands.end(), kTrue, [&](Edge a, Edge b) { return both(a, b); });
}

Edge Manager::parity(std::vector<Edge> operands) {
  sort_deepest_first(operands);
  return std::accumulate(operands.begin(), operands.end(), kFalse,
                         [&](Edge odd, Edge operand) { return choose(operand, odd, odd ^ 1); });
}

Edge Manager::at_least(std::size_t k, std::vector<Edge> operands) {
  if (k > operands.size()) return kFalse;
  sort_deepest_first(operands);
  std::vector<Edge> reached(k + 1, kFalse);  // reached[j]: at least j of the operands so far are true
  reached[0] = kTrue;
  for (std::size_t seen = 1; seen <= operands.size(); ++seen) {
    const std::size_t left = operands.size() - seen;
    for (std::size_t j = std::min(k, seen); j >= 1 && j + left >= k; --j) {
      reached[j] = choose(operands[seen - 1], reached[j], reached[j - 1]);
    }
  }
  return reached[k];
}

Edge Manager::compose(TableView table, const std::vector<Edge>& inputs) {
  std::vector<Edge> edges{kFalse, kTrue};
  edges.reserve(table.size);
  for (const Row* row = table.rows + 2; row != table.rows + table.size; ++row) {
    watch_.tick();
    edges.push_back(choose(inputs.at(row->level), edges[row->low], edges[row->high]));
  }
  return edges[table.root];
}

std::vector<Edge> Manager::collect(std::vector<Edge> roots) {
  // A node comes after its children, so one pass downwards marks and one pass upwards moves.
  LargeArray<std::uint32_t> moved(store_.size(), 0);
  for (Edge root : roots) moved[root >> 1] = 1;
  std::size_t living = 1;
  for (std::uint32_t index = store_.size() - 1; index > 0; --index) {
    watch_.tick();
    if (!moved[index]) continue;
    moved[store_[index].low >> 1] = moved[store_[index].high >> 1] = 1;
    ++living;
  }
  moved[0] = 0;
  const auto renamed = [&](Edge edge) { return (moved[edge >> 1] << 1) | (edge & 1); };
  LargeArray<Row> rows{store_[0]};
  rows.reserve(living);
  for (std::uint32_t index = 1; index < store_.size(); ++index) {
    watch_.tick();
    if (!moved[index]) continue;
    moved[index] = static_cast<std::uint32_t>(rows.size());
    rows.push_back({store_[index].level, renamed(store_[index].low), renamed(store_[index].high)});
  }
  std::transform(roots.begin(), roots.end(), roots.begin(), renamed);
  moved = LargeArray<std::uint32_t>();
  store_.reset(std::move(rows));
  return roots;
}

Table Manager::table(Edge root) {
  LargeArray<std::uint32_t> row_of(std::size_t{root} + 2, 0);
  std::vector<std::uint32_t> next_row;  // by level: first the count of its rows, then where its next row goes
  row_of[root] = 1;
  for (Edge edge = root; edge > kFalse; --edge) {
    watch_.tick();
    if (!row_of[edge]) continue;
    const Row& row = store_[edge >> 1];
    row_of[row.low ^ (edge & 1)] = row_of[row.high ^ (edge & 1)] = 1;
    if (row.level >= next_row.size()) next_row.resize(std::size_t{row.level} + 1, 0);
    ++next_row[row.level];
  }
  std::uint32_t size = 2;
  for (auto count = next_row.rbegin(); count != next_row.rend(); ++count) size += std::exchange(*count, size);
  Table table;
  table.rows.resize(size);
  row_of[kFalse] = kFalseRow;
  row_of[kTrue] = kTrueRow;
  for (Edge edge = 2; edge <= root; ++edge) {
    watch_.tick();
    if (!row_of[edge]) continue;
    const Row& row = store_[edge >> 1];
    row_of[edge] = next_row[row.level]++;
    table.rows[row_of[edge]] = {row.level, row_of[row.low ^ (edge & 1)], row_of[row.high ^ (edge & 1)]};
  }
  table.root = row_of[root];
  return table;
}

}  // namespace lpm
