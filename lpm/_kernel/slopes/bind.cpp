#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "common/python.hpp"
#include "slopes/precise.hpp"

namespace lpm {
namespace {

using ModuleArguments = std::tuple<Nodes, std::uint32_t, std::vector<std::uint32_t>>;

auto precise_slopes(const std::vector<ModuleArguments>& modules, Input<double, 3> weights, std::size_t memory) {
  if (weights.shape(2) != 2) throw std::invalid_argument("need p and q of every variable");
  const std::size_t cases = weights.shape(0), variables = weights.shape(1);
  Diagram diagram{variables, {}, {}};
  for (const auto& [nodes, root, inputs] : modules) diagram.modules.push_back({view_of(nodes, root), inputs});
  Watch watch = python_watch(memory);
  std::vector<Slope> all;
  released([&] {
    const double* weight = weights.data();
    for (std::size_t index = 0; index < cases; ++index) {
      std::vector<Chance> chances;
      for (; chances.size() < variables; weight += 2) chances.push_back({weight[0], weight[1]});
      const auto found = precise_gradient(diagram, std::move(chances), watch);
      all.insert(all.end(), found.begin(), found.begin() + static_cast<std::ptrdiff_t>(variables));
    }
  });
  return to_numpy<double>(std::move(all), {cases, variables, 2});
}

}  // namespace
}  // namespace lpm

NB_MODULE(_slopes, module) { module.def("precise_slopes", &lpm::precise_slopes); }
