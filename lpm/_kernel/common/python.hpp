// What every binding file needs: arrays in and out, and Ctrl-C. Only binding files include this.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <initializer_list>
#include <memory>
#include <stdexcept>
#include <vector>

#include "common/table.hpp"
#include "common/watch.hpp"

namespace lpm {

namespace nb = nanobind;

template <typename T, std::size_t Dimensions = 1>
using Input = nb::ndarray<const T, nb::ndim<Dimensions>, nb::c_contig, nb::device::cpu>;
using Nodes = nb::ndarray<const std::uint32_t, nb::shape<-1, 3>, nb::c_contig, nb::device::cpu>;

// Throws KeyboardInterrupt through C++ if Ctrl-C was pressed. Python delivers signals to its main thread only.
inline void check_signals() {
  nb::gil_scoped_acquire held;
  if (PyErr_CheckSignals() != 0) throw nb::python_error();
}

inline Watch python_watch(std::size_t budget) { return Watch(budget, check_signals); }

// Runs `work` without the GIL and returns its result.
template <typename Work>
auto released(Work&& work) {
  nb::gil_scoped_release free;
  return work();
}

// Hands a vector to NumPy without copying it, as an array of `Scalar`.
template <typename Scalar, typename T>
nb::ndarray<nb::numpy, Scalar> to_numpy(std::vector<T>&& values, std::initializer_list<std::size_t> shape) {
  auto held = std::make_unique<std::vector<T>>(std::move(values));
  nb::capsule owner(held.get(), [](void* vector) noexcept { delete static_cast<std::vector<T>*>(vector); });
  return nb::ndarray<nb::numpy, Scalar>(held.release()->data(), shape, owner);
}

// Returns (nodes, root), the fields of a Python Table.
inline nb::tuple to_python(Table&& table) {
  const std::size_t size = table.rows.size();
  return nb::make_tuple(to_numpy<std::uint32_t>(std::move(table.rows), {size, 3}), table.root);
}

inline TableView view_of(const Nodes& nodes, std::uint32_t root) {
  if (nodes.shape(0) < 2 || root >= nodes.shape(0)) throw std::invalid_argument("not a table");
  return {reinterpret_cast<const Row*>(nodes.data()), nodes.shape(0), root};
}

}  // namespace lpm
