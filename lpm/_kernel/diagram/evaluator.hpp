// Probabilities and their derivatives on a diagram of independent modules.
#pragma once

#include <cstdint>
#include <vector>

#include "common/table.hpp"
#include "common/watch.hpp"

namespace lpm {

// Signals are numbered with the variables first and the modules after them. The last module is the system.
struct Module {
  TableView table;
  std::vector<std::uint32_t> inputs;  // the signal that each level tests
};

struct Diagram {
  std::size_t variables;
  std::vector<Module> modules;
  // By variable: it is one value of several, and the `low` edges of its nodes lead on to the next value.
  std::vector<bool> continues;

  std::size_t signals() const { return variables + modules.size(); }
};

// Both sides are sums of products of non-negative numbers, so neither loses digits when it is tiny.
struct Chance {
  double p, q;
};

struct Slope {
  double value;      // the derivative of the system's p by the signal's
  double magnitude;  // the same sum with every term taken positive: far above |value| where digits have cancelled
};

// Returns the chance of every signal, given those of the variables.
std::vector<Chance> evaluate(const Diagram& diagram, std::vector<Chance> signals, Watch& watch);

// Returns the slope of every signal, by one pass up and one pass down.
std::vector<Slope> gradient(const Diagram& diagram, std::vector<Chance> signals, Watch& watch);

}  // namespace lpm
