#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/vector.h>

#include "common/python.hpp"
#include "network/order.hpp"
#include "network/partitions.hpp"
#include "network/records.hpp"
#include "network/routes.hpp"
#include "network/sweep.hpp"

namespace lpm::network {
namespace {

void require(bool condition, const char* message) {
  if (!condition) throw std::invalid_argument(message);
}

bool are_distinct_below(const Indices& items, std::size_t bound) {
  std::vector<bool> seen(bound);
  for (Index item : items) {
    if (item >= bound || seen[item]) return false;
    seen[item] = true;
  }
  return true;
}

void check(const Problem& problem) {
  require(problem.ends.size() == problem.one_way.size(), "each link needs a direction");
  for (const auto& [tail, head] : problem.ends) require(std::max(tail, head) < problem.node_count, "no such node");
  for (const Indices* nodes : {&problem.failing, &problem.sources, &problem.targets})
    require(are_distinct_below(*nodes, problem.node_count), "nodes must be distinct and in the graph");
  require(problem.max_hops.value_or(0) <= kMostHops, "too many hops");
  require(!problem.has_poles() || problem.is_symmetric(), "poles need two-way links");
}

Indices unreachable(Index node_count, std::vector<std::pair<Index, Index>> ends, std::vector<bool> one_way,
                    Indices sources, Indices targets, Index hops) {
  const Problem problem{node_count, std::move(ends), std::move(one_way), {}, sources, targets, std::nullopt, true};
  check(problem);
  return problem.unreachable(hops);
}

Plan plan_for(const Problem& problem, const Indices& order) {
  require(order.size() == problem.input_count() && are_distinct_below(order, order.size()), "not an order of inputs");
  return Plan(problem, order);
}

// Calls `work` with the narrowest machine that holds the partitions of the frontier.
template <typename Work>
auto with_partitions(const Plan& plan, Work work) {
  if (plan.slots > kMostSlots) throw OverBudget();
  if (plan.slots <= 16) return work(Partitions<2>(plan));
  return plan.slots <= 24 ? work(Partitions<3>(plan)) : work(Partitions<8>(plan));
}

// Sweeps into the record, and returns the number of states that stay open.
template <typename Record>
std::size_t fill(Record& record, const Problem& problem, const Plan& plan, Watch& watch) {
  const auto work = [&](auto machine) { return sweep(plan, machine, record, watch).size(); };
  if (plan.slots > kMostSlots) throw OverBudget();
  return problem.is_symmetric() ? with_partitions(plan, work) : work(Routes(problem, plan));
}

Table true_table() {
  Table table;
  table.root = kTrueRow;
  return table;
}

nb::tuple table(const Problem& problem, const Indices& order, std::size_t budget) {
  Watch watch = python_watch(budget);
  return to_python(released([&] {
    const Plan plan = plan_for(problem, order);
    if (plan.always_true) return true_table();
    Layers record;
    return record.reduce(fill(record, problem, plan, watch), watch);
  }));
}

std::pair<double, double> probability(const Problem& problem, const Indices& order, const std::vector<double>& p,
                                      const std::vector<double>& q, std::size_t budget) {
  require(p.size() == problem.input_count() && q.size() == p.size(), "each input needs its p and q");
  Watch watch = python_watch(budget);
  return released([&] {
    const Plan plan = plan_for(problem, order);
    if (plan.always_true) return std::pair(1.0, 0.0);
    Weights record(p, q);
    fill(record, problem, plan, watch);
    return record.result();
  });
}

// A sweep that is kept, to be weighed again and again.
struct Recording {
  Layers record;
  std::size_t input_count;
  bool always_true;

  Recording(const Problem& problem, const Indices& order, std::size_t budget) : input_count(problem.input_count()) {
    Watch watch = python_watch(budget);
    released([&] {
      const Plan plan = plan_for(problem, order);
      always_true = plan.always_true;
      if (!always_true) fill(record, problem, plan, watch);
    });
  }

  std::pair<double, double> probability(const std::vector<double>& p, const std::vector<double>& q) const {
    require(p.size() == input_count && q.size() == p.size(), "each input needs its p and q");
    if (always_true) return {1, 0};
    Watch watch = python_watch(0);
    Weights weights(p, q);
    released([&] { record.replay(weights, watch); });
    return weights.result();
  }
};

nb::tuple bounding_tables(const Problem& problem, const Indices& order, const std::vector<double>& p,
                          const std::vector<double>& q, std::size_t most_states, std::size_t budget) {
  require(p.size() == problem.input_count() && q.size() == p.size(), "each input needs its p and q");
  Watch watch = python_watch(budget);
  auto [below, above] = released([&] {
    const Plan plan = plan_for(problem, order);
    if (plan.always_true) return std::pair(true_table(), true_table());
    Likeliest record(p, q, most_states);
    const std::size_t open = fill(record, problem, plan, watch);
    Table lower = Layers(record.kept).reduce(open, watch, kFalseRow);
    return std::pair(std::move(lower), record.kept.reduce(open, watch, kTrueRow));
  });
  return nb::make_tuple(to_python(std::move(below)), to_python(std::move(above)));
}

nb::tuple pole_layers(const Problem& problem, const Indices& order, std::size_t budget) {
  require(problem.has_poles(), "a problem with sources has no poles");
  Watch watch = python_watch(budget);
  Layers record;
  const std::vector<Indices> groups = released([&] {
    const Plan plan = plan_for(problem, order);
    return with_partitions(plan, [&](auto machine) {
      std::vector<Indices> labels;
      for (const auto& state : sweep(plan, machine, record, watch)) {
        labels.emplace_back();
        for (Index pole : problem.targets) {
          const Index slot = plan.vertices[pole].slot;
          labels.back().push_back(slot == kNone ? kMostSlots + pole : machine.label(state, slot));
        }
      }
      return labels;
    });
  });
  nb::list layers;
  for (auto& layer : record.layers) {
    const std::size_t states = layer.children.size() / 2;
    for (Index& child : layer.children) child -= kOpen;
    layers.append(nb::make_tuple(layer.input, to_numpy<Index>(std::move(layer.children), {states, 2})));
  }
  return nb::make_tuple(layers, groups);
}

}  // namespace
}  // namespace lpm::network

NB_MODULE(_network, module) {
  using namespace lpm;
  using namespace lpm::network;
  module.attr("MOST_SLOTS") = kMostSlots;
  module.attr("MOST_HOPS") = kMostHops;
  module.def("unreachable", &unreachable);
  nb::class_<Problem>(module, "Problem")
      .def(
          "__init__",
          [](Problem* self, Index node_count, std::vector<std::pair<Index, Index>> ends, std::vector<bool> one_way,
             Indices failing, Indices sources, Indices targets, std::optional<Index> max_hops, bool links_fail) {
            Problem problem{node_count, std::move(ends), one_way, failing, sources, targets, max_hops, links_fail};
            check(problem);
            new (self) Problem(std::move(problem));
          },
          nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg().none(), nb::arg())
      .def("search_order",
           [](const Problem& problem, double most_work) {
             Watch watch = python_watch(0);
             return released([&] { return search_order(problem, most_work, watch); });
           })
      .def("width", [](const Problem& problem, const Indices& order) { return plan_for(problem, order).slots; })
      .def("table", &table)
      .def("probability", &probability)
      .def("bounding_tables", &bounding_tables)
      .def("pole_layers", &pole_layers);
  nb::class_<Recording>(module, "Recording")
      .def(nb::init<const Problem&, const Indices&, std::size_t>())
      .def("probability", &Recording::probability);
}
