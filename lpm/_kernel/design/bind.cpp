#include <nanobind/stl/vector.h>

#include "common/python.hpp"
#include "design/dominance.hpp"
#include "design/search.hpp"

namespace lpm {
namespace {

auto bound_undominated(const Input<double, 2>& costs) {
  if (costs.shape(1) == 0) throw std::invalid_argument("need a resource");
  Watch watch = python_watch(0);
  auto kept = released([&] { return undominated(costs.data(), costs.shape(0), costs.shape(1), watch); });
  const std::size_t size = kept.size();
  return to_numpy<std::int64_t>(std::move(kept), {size});
}

nb::tuple bound_search(const Nodes& nodes, std::uint32_t root, const std::vector<std::size_t>& first,
                       const Input<double, 2>& chances, const Input<double, 2>& loads, const std::vector<double>& rooms,
                       const std::vector<double>& cells, bool by_working, double cutoff, bool any_will_do,
                       double tolerance, double work, double seconds, std::size_t memory) {
  if (first.size() < 2 || chances.shape(0) != first.back() || chances.shape(1) != 2 || loads.shape(0) != first.back() ||
      rooms.empty() || loads.shape(1) != rooms.size() || cells.size() != rooms.size()) {
    throw std::invalid_argument("the options and constraints do not match");
  }
  Choices choices{view_of(nodes, root), first, chances.data(), loads.data(), {}};
  for (std::size_t index = 0; index < rooms.size(); ++index) {
    if (!(rooms[index] >= 0 && cells[index] > 0)) throw std::invalid_argument("a constraint has no room");
    choices.constraints.push_back({rooms[index], cells[index]});
  }
  const Request request{by_working, cutoff, any_will_do, tolerance, work, seconds};
  Watch watch = python_watch(memory);
  const Outcome outcome = released([&] { return search(choices, request, watch); });
  return nb::make_tuple(outcome.choice, outcome.bound, outcome.finished);
}

}  // namespace
}  // namespace lpm

NB_MODULE(_design, module) {
  using namespace nanobind::literals;
  module.def("undominated", &lpm::bound_undominated);
  module.def("search", &lpm::bound_search, "nodes"_a, "root"_a, "first"_a, "chances"_a, "loads"_a, "rooms"_a, "cells"_a,
             "by_working"_a, "cutoff"_a, "any_will_do"_a, "tolerance"_a, "work"_a, "seconds"_a, "memory"_a);
}
