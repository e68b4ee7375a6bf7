#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <numeric>

#include "common/python.hpp"
#include "manystate/builder.hpp"
#include "manystate/masses.hpp"

namespace lpm::manystate {
namespace {

using Rules = std::vector<Input<Id, 2>>;
using Gates = std::vector<std::pair<Id, std::vector<Id>>>;

Circuit circuit_of(std::vector<Id> sizes, std::vector<Id> levels, const Rules& rules, Gates gates) {
  Circuit circuit{std::move(sizes), std::move(levels), {}, {}};
  for (const auto& rule : rules) {
    circuit.rules.push_back({rule.shape(0), rule.shape(1), {rule.data(), rule.data() + rule.size()}});
  }
  for (auto& [rule, operands] : gates) circuit.gates.push_back({rule, std::move(operands)});
  return circuit;
}

void make_builder(Builder* place, std::vector<Id> sizes, std::vector<Id> levels, const Rules& rules, Gates gates) {
  new (place) Builder(circuit_of(std::move(sizes), std::move(levels), rules, std::move(gates)));
}

bool advance(Builder& builder, std::size_t steps, std::size_t budget) {
  Watch watch = python_watch(budget);
  return released([&] { return builder.advance(steps, watch); });
}

nb::tuple take_diagram(Builder& builder, std::size_t budget) {
  Watch watch = python_watch(budget);
  Diagram diagram = released([&] { return builder.take_diagram(watch); });
  const std::size_t nodes = diagram.inputs.size(), edges = diagram.children.size();
  return nb::make_tuple(diagram.values, diagram.root, to_numpy<Id>(std::move(diagram.inputs), {nodes}),
                        to_numpy<Id>(std::move(diagram.children), {edges}));
}

auto terminal_masses(Id values, Id root, Input<Id> inputs, Input<Id> children, const std::vector<Id>& starts,
                     Input<double, 2> weights, std::size_t budget) {
  if (starts.empty() || weights.shape(0) != starts.back()) throw std::invalid_argument("one row for each value");
  const DiagramView diagram{values, root, inputs.data(), inputs.size(), children.data()};
  const std::size_t cases = weights.shape(1);
  Watch watch = python_watch(budget);
  return to_numpy<double>(released([&] { return masses(diagram, starts, weights.data(), cases, watch); }),
                          {values, cases});
}

using Masses = std::optional<std::vector<double>>;

// Builds in the order of the inputs and evaluates one case, or gives up after about so many steps.
Masses masses_within(const std::vector<Id>& sizes, const Rules& rules, Gates gates, const std::vector<double>& weights,
                     std::size_t states, std::size_t steps, std::size_t budget) {
  std::vector<Id> levels(sizes.size()), starts(sizes.size() + 1);
  std::iota(levels.begin(), levels.end(), Id{0});
  std::partial_sum(sizes.begin(), sizes.end(), starts.begin() + 1);
  if (weights.size() != starts.back()) throw std::invalid_argument("one weight for each value");
  Watch watch = python_watch(budget);
  Builder builder(circuit_of(sizes, std::move(levels), rules, std::move(gates)));
  return released([&]() -> Masses {
    if (!builder.advance(steps, watch)) return std::nullopt;
    const Diagram made = builder.take_diagram(watch);
    const DiagramView view{made.values, made.root, made.inputs.data(), made.inputs.size(), made.children.data()};
    std::vector<double> result = masses(view, starts, weights.data(), 1, watch);
    result.resize(states);
    // A sum of rounded products can pass 1 in its last digit.
    for (double& mass : result) mass = std::min(mass, 1.0);
    return result;
  });
}

}  // namespace

NB_MODULE(_manystate, module) {
  nb::class_<Builder>(module, "Builder")
      .def("__init__", &make_builder)
      .def("advance", &advance)
      .def("take_diagram", &take_diagram)
      .def("bytes", &Builder::bytes);
  module.def("masses", &terminal_masses);
  module.def("masses_within", &masses_within);
}

}  // namespace lpm::manystate
