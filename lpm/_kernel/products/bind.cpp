#include <nanobind/stl/array.h>
#include <nanobind/stl/vector.h>

#include "common/python.hpp"
#include "products/decision_tree.hpp"

NB_MODULE(_products, module) {
  using namespace lpm;
  module.attr("MOST_LEVELS") = kMostSearchedLevels;
  module.def("smallest_tree", [](const Nodes& nodes, std::uint32_t root, bool value,
                                 const std::vector<Multiplicity>& counts, std::uint64_t allowance, std::size_t memory) {
    Watch watch = python_watch(memory);
    return to_python(released([&] { return smallest_tree(view_of(nodes, root), value, counts, allowance, watch); }));
  });
}
