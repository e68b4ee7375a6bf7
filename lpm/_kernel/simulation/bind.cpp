#include <nanobind/stl/array.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "common/python.hpp"
#include "simulation/approximator.hpp"
#include "simulation/outages.hpp"
#include "simulation/population.hpp"

namespace lpm {
namespace {

using Numbers = std::vector<std::uint32_t>;
using GateArguments = std::tuple<std::uint32_t, std::uint32_t, std::uint32_t, Numbers>;
using StageArguments = std::vector<std::tuple<std::vector<GateArguments>, Numbers>>;
using SwitchArguments = std::tuple<Input<std::uint32_t>, Input<std::uint32_t>, Input<bool>, Input<double, 2>>;
using Released = nb::call_guard<nb::gil_scoped_release>;

// Runs `work(watch)` without the GIL. Python sizes these pieces of work, so they need no budget.
template <typename Work>
auto watched(Work&& work) {
  Watch watch = python_watch(~std::size_t{0});
  return released([&] { return work(watch); });
}

void make_program(Program* self, std::size_t variables, std::size_t signals, std::vector<StageArguments> stages,
                  Program::Wire root) {
  Program program{variables, signals, {}, root};
  for (StageArguments& equations : stages) {
    Program::Stage& stage = program.stages.emplace_back();
    for (auto& [gates, readers] : equations) {
      stage.push_back({{}, std::move(readers)});
      for (auto& [kind, k, target, inputs] : gates) stage.back().gates.push_back({kind, k, target, inputs});
    }
  }
  new (self) Program(std::move(program));
}

nb::tuple outages(const Program& program, const std::vector<SwitchArguments>& given, std::size_t run_count,
                  double start, double stop) {
  std::vector<Switches> switches;
  for (const auto& [runs, variables, works, times] : given) {
    if (variables.size() != runs.size() || works.size() != runs.size() || times.shape(1) != runs.size()) {
      throw std::invalid_argument("the arrays differ in length");
    }
    switches.push_back({runs.data(), variables.data(), works.data(), times.data(), runs.size(), times.shape(0)});
  }
  Outages found = watched([&](Watch& watch) { return find_outages(program, switches, run_count, start, stop, watch); });
  const std::size_t size = found.runs.size();
  return nb::make_tuple(to_numpy<std::uint32_t>(std::move(found.runs), {size}),
                        to_numpy<double>(std::move(found.starts), {size}),
                        to_numpy<double>(std::move(found.ends), {size}));
}

void require_fit(const Population& population, std::size_t variables) {
  if (variables != population.variables()) throw std::invalid_argument("the numbers of variables differ");
}

void bind_population(nb::module_& module) {
  nb::class_<Population>(module, "Population")
      .def(nb::init<std::size_t, std::size_t, const std::array<Word, 4>&>())
      .def("copy", [](const Population& self) { return self; })
      .def("draw",
           [](Population& self, Input<double> q) {
             require_fit(self, q.size());
             watched([&](Watch& watch) { self.draw(q.data(), watch); });
           })
      .def("thin",
           [](Population& self, Input<double> staying) {
             require_fit(self, staying.size());
             watched([&](Watch& watch) { self.thin(staying.data(), watch); });
           })
      .def("mark_failed",
           [](Population& self, const Program& program) {
             require_fit(self, program.variables);
             return watched([&](Watch& watch) { return self.mark_failed(program, watch); });
           })
      .def("refill", [](Population& self) { watched([&](Watch& watch) { self.refill(watch); }); })
      .def("stir", [](Population& self, const Program& program, Input<double> q, std::size_t groups) {
        require_fit(self, program.variables);
        require_fit(self, q.size());
        return watched([&](Watch& watch) { return self.stir(program, q.data(), groups, watch); });
      });
}

void bind_approximator(nb::module_& module) {
  nb::exception<Exhausted>(module, "Exhausted");
  nb::class_<Approximator>(module, "Approximator")
      .def("__init__",
           [](Approximator* self, std::vector<Approximator::Chance> levels, std::uint64_t allowance, double seconds,
              std::size_t memory) {
             new (self) Approximator(std::move(levels), allowance, seconds, python_watch(memory));
           })
      .def("variable", &Approximator::variable)
      .def("both", &Approximator::both, Released())
      .def("compose",
           [](Approximator& self, const Nodes& nodes, std::uint32_t root, const Numbers& inputs, bool above,
              double cutoff) {
             return released([&] { return self.compose(view_of(nodes, root), inputs, above, cutoff); });
           })
      .def("collect", &Approximator::collect, Released())
      .def("level", &Approximator::level)
      .def("chance", &Approximator::chance)
      .def_prop_ro("work", &Approximator::work)
      .def_prop_ro("cuts", &Approximator::cuts)
      .def_prop_ro("size", &Approximator::size);
}

}  // namespace
}  // namespace lpm

NB_MODULE(_simulation, module) {
  using namespace lpm;
  nb::set_leak_warnings(false);
  module.attr("LANES") = kLanes;
  nb::class_<Program>(module, "Program").def("__init__", &make_program).def("outages", &outages);
  bind_population(module);
  bind_approximator(module);
}
