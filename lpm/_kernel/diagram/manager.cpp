#include "diagram/manager.hpp"

#include <algorithm>
#include <numeric>

#include "diagram/sifting.hpp"

namespace lpm {

Manager::Manager(std::size_t budget, std::function<void()> poll)
    : watch_(budget,
             [this, poll = std::move(poll)] {
               if (cancelled_) throw Cancelled();
               poll();
             }),
      store_(1, watch_, kMemoBits),
      both_(store_, watch_) {}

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
  both_.abandon();
  // A node comes after its children, so one pass downwards marks and one pass upwards moves.
  LargeArray<std::uint32_t> moved;
  assign_zeros(moved, store_.size(), watch_);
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

std::pair<std::vector<Edge>, std::vector<std::uint32_t>> Manager::reorder(std::vector<Edge> roots,
                                                                          std::uint32_t levels) {
  roots = collect(std::move(roots));
  Sifted sifted = sift(store_, roots, levels, watch_);
  both_.work += sifted.steps / 16;  // A step of sifting takes about a sixteenth of the time of an expansion.
  return {std::move(roots), std::move(sifted.order)};
}

Table Manager::table(Edge root) {
  LargeArray<std::uint32_t> row_of;
  assign_zeros(row_of, std::size_t{root} + 2, watch_);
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
  const Row terminals[] = {table.rows[kFalseRow], table.rows[kTrueRow]};
  assign_zeros(table.rows, size, watch_);
  std::copy_n(terminals, 2, table.rows.begin());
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
