#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <array>
#include <mutex>
#include <optional>

#include "common/python.hpp"
#include "diagram/batch.hpp"
#include "diagram/evaluator.hpp"
#include "diagram/manager.hpp"
#include "diagram/minimal_sets.hpp"

namespace lpm {
namespace {

using ModuleArguments = std::tuple<Nodes, std::uint32_t, std::vector<std::uint32_t>>;
constexpr std::size_t kNoBudget = ~std::size_t{0};

// A diagram that keeps Python's arrays alive.
class Evaluator {
 public:
  Evaluator(std::vector<bool> continues, std::vector<ModuleArguments> modules)
      : diagram_{continues.size(), {}, std::move(continues)} {
    for (auto& [nodes, root, inputs] : modules) {
      diagram_.modules.push_back({view_of(nodes, root), std::move(inputs)});
      arrays_.push_back(nodes);
    }
  }

  auto signals(Input<double, 2> weights) const {
    Watch watch = python_watch(kNoBudget);
    auto found = released([&] { return evaluate(diagram_, chances(weights.data(), weights.size()), watch); });
    return to_numpy<double>(std::move(found), {diagram_.signals(), 2});
  }

  auto slopes(Input<double, 3> weights) const {
    Watch watch = python_watch(kNoBudget);
    const std::size_t cases = weights.shape(0), stride = weights.shape(1) * weights.shape(2);
    std::vector<Slope> all;
    all.reserve(cases * diagram_.variables);
    released([&] {
      for (std::size_t index = 0; index < cases; ++index) {
        const auto found = gradient(diagram_, chances(weights.data() + index * stride, stride), watch);
        all.insert(all.end(), found.begin(), found.begin() + static_cast<std::ptrdiff_t>(diagram_.variables));
      }
    });
    return to_numpy<double>(std::move(all), {cases, diagram_.variables, 2});
  }

  nb::object batch(const std::vector<std::optional<Input<double>>>& weights, std::size_t cases, bool works,
                   const std::string& instructions, unsigned threads, std::size_t memory) {
    if (weights.size() != 2 * diagram_.variables) throw std::invalid_argument("need p and q of every variable");
    std::vector<Column> columns;
    for (const auto& column : weights) {
      const bool fits = column ? column->size() == 1 || column->size() == cases : !!weights[columns.size() ^ 1];
      if (!fits) throw std::invalid_argument("need p or q of every variable, as one value or as one per case");
      columns.push_back(column ? Column{column->data(), column->size() != cases} : Column{nullptr, true});
    }
    Watch watch = python_watch(memory);
    std::vector<double> results(cases);
    const bool valid = released(
        [&] { return compiled(works, watch).run(columns, results.data(), cases, instructions, threads, watch); });
    return valid ? nb::cast(to_numpy<double>(std::move(results), {cases})) : nb::none();
  }

 private:
  std::vector<Chance> chances(const double* weights, std::size_t size) const {
    if (size != 2 * diagram_.variables) throw std::invalid_argument("need p and q of every variable");
    std::vector<Chance> signals;
    signals.reserve(diagram_.signals());
    for (std::size_t at = 0; at < size; at += 2) signals.push_back({weights[at], weights[at + 1]});
    return signals;
  }

  const Batch& compiled(bool works, Watch& watch) {
    const std::lock_guard<std::mutex> lock(compiling_);
    if (!batches_[works]) batches_[works].emplace(diagram_, works, watch);
    return *batches_[works];
  }

  Diagram diagram_;
  std::vector<Nodes> arrays_;
  std::array<std::optional<Batch>, 2> batches_;
  std::mutex compiling_;
};

void bind_manager(nb::module_& module) {
  using Released = nb::call_guard<nb::gil_scoped_release>;
  nb::exception<Paused>(module, "Paused");
  nb::exception<Cancelled>(module, "Cancelled");
  nb::class_<Manager>(module, "Manager")
      .def("__init__", [](Manager* self, std::size_t memory) { new (self) Manager(memory, check_signals); })
      .def("variable", &Manager::variable)
      .def("level", &Manager::level)
      .def("both", &Manager::both, Released())
      .def("conjoin", &Manager::conjoin, Released())
      .def("parity", &Manager::parity, Released())
      .def("at_least", &Manager::at_least, Released())
      .def("compose",
           [](Manager& self, const Nodes& nodes, std::uint32_t root, const std::vector<Edge>& inputs) {
             return released([&] { return self.compose(view_of(nodes, root), inputs); });
           })
      .def("collect", &Manager::collect, Released())
      .def("reorder", &Manager::reorder, Released())
      .def("table", [](Manager& self, Edge root) { return to_python(released([&] { return self.table(root); })); })
      .def("allow", &Manager::allow)
      .def("cancel", &Manager::cancel)
      .def_prop_ro("work", &Manager::work)
      .def_prop_ro("size", &Manager::size)
      .def_prop_ro("bytes", &Manager::bytes);
}

}  // namespace
}  // namespace lpm

NB_MODULE(_diagram, module) {
  using namespace lpm;
  // Cached diagrams outlive the module at exit, which is no leak.
  nb::set_leak_warnings(false);
  bind_manager(module);
  nb::class_<Evaluator>(module, "Evaluator")
      .def(nb::init<std::vector<bool>, std::vector<ModuleArguments>>())
      .def("signals", &Evaluator::signals)
      .def("slopes", &Evaluator::slopes)
      .def("batch", &Evaluator::batch);
  module.def("instruction_sets", &instruction_sets);
  module.def("minimal_changes", [](const Nodes& nodes, std::uint32_t root, const std::vector<bool>& base, bool monotone,
                                   std::size_t memory) {
    Watch watch = python_watch(memory);
    return to_python(released([&] { return minimal_changes(view_of(nodes, root), base, monotone, watch); }));
  });
}
