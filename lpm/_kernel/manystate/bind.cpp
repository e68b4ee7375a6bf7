#include <nanobind/stl/pair.h>
#include <nanobind/stl/vector.h>

#include "common/python.hpp"
#include "manystate/builder.hpp"
#include "manystate/masses.hpp"

namespace lpm::manystate {
namespace {

void make_builder(Builder* place, std::vector<Id> sizes, std::vector<Id> levels, const std::vector<Input<Id, 2>>& rules,
                  std::vector<std::pair<Id, std::vector<Id>>> gates) {
  Circuit circuit{std::move(sizes), std::move(levels), {}, {}};
  for (const auto& rule : rules) {
    circuit.rules.push_back({rule.shape(0), rule.shape(1), {rule.data(), rule.data() + rule.size()}});
  }
  for (auto& [rule, operands] : gates) circuit.gates.push_back({rule, std::move(operands)});
  new (place) Builder(std::move(circuit));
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

}  // namespace

NB_MODULE(_manystate, module) {
  nb::class_<Builder>(module, "Builder")
      .def("__init__", &make_builder)
      .def("advance", &advance)
      .def("take_diagram", &take_diagram)
      .def("bytes", &Builder::bytes);
  module.def("masses", &terminal_masses);
}

}  // namespace lpm::manystate
