#include "diagram/evaluator.hpp"

#include <algorithm>
#include <cmath>

#include "common/large_array.hpp"

namespace lpm {
namespace {

// Fills `values` with the chance of every row of the module, and returns that of its root.
Chance pass_up(const Module& module, const std::vector<Chance>& signals, Chance* values, Watch& watch) {
  values[kFalseRow] = {0, 1};
  values[kTrueRow] = {1, 0};
  for (std::size_t index = 2; index < module.table.size; ++index) {
    watch.tick();
    const Row& row = module.table.rows[index];
    const Chance weight = signals[module.inputs[row.level]], low = values[row.low], high = values[row.high];
    values[index] = {weight.q * low.p + weight.p * high.p, weight.q * low.q + weight.p * high.q};
  }
  return values[module.table.root];
}

}  // namespace

std::vector<Chance> evaluate(const Diagram& diagram, std::vector<Chance> signals, Watch& watch) {
  std::size_t largest = 0;
  for (const Module& module : diagram.modules) largest = std::max(largest, module.table.size);
  LargeArray<Chance> values(largest);
  for (const Module& module : diagram.modules) signals.push_back(pass_up(module, signals, values.data(), watch));
  return signals;
}

std::vector<Slope> gradient(const Diagram& diagram, std::vector<Chance> signals, Watch& watch) {
  std::size_t rows = 0;
  for (const Module& module : diagram.modules) rows += module.table.size;
  LargeArray<Chance> all_values(rows);
  Chance* values = all_values.data();
  for (const Module& module : diagram.modules) {
    signals.push_back(pass_up(module, signals, values, watch));
    values += module.table.size;
  }

  std::vector<Slope> slopes(diagram.signals(), Slope{0, 0});
  slopes.back() = {1, 1};
  LargeArray<double> reach;  // by row: the probability that the path from the module's root passes through it
  std::vector<Slope> by_level;
  std::vector<char> continues;
  for (std::size_t number = diagram.modules.size(); number-- > 0;) {
    const Module& module = diagram.modules[number];
    const Row* table = module.table.rows;
    values -= module.table.size;
    reach.assign(module.table.size, 0);
    reach[module.table.root] = 1;
    by_level.assign(module.inputs.size(), Slope{0, 0});
    continues.clear();
    for (std::uint32_t input : module.inputs) {
      continues.push_back(input < diagram.variables && diagram.continues[input]);
    }
    for (std::size_t index = module.table.size; index-- > 2;) {
      watch.tick();
      const Row& row = table[index];
      const Chance weight = signals[module.inputs[row.level]];
      const double here = reach[index];
      reach[row.low] += here * weight.q;
      reach[row.high] += here * weight.p;
      // One value of several gains what "none of them" loses.
      const Row* last = &row;
      while (continues[last->level]) last = &table[last->low];
      const Chance low = values[last->low], high = values[row.high];
      // The two differences are equal, and that of the smaller pair keeps more digits.
      const double working = high.p + low.p, failing = high.q + low.q;
      by_level[row.level].value += here * (working < failing ? high.p - low.p : low.q - high.q);
      by_level[row.level].magnitude += here * std::min(working, failing);
    }
    // By the chain rule, relative errors add up along the way from the system to a variable.
    const Slope outer = slopes[diagram.variables + number];
    for (std::size_t level = 0; level < by_level.size(); ++level) {
      const Slope inner = by_level[level];
      const double carried = std::abs(inner.value) * std::max(outer.magnitude - std::abs(outer.value), 0.0);
      slopes[module.inputs[level]] = {outer.value * inner.value, std::abs(outer.value) * inner.magnitude + carried};
    }
  }
  return slopes;
}

}  // namespace lpm
