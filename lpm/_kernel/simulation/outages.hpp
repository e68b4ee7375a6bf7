// The bit-matrix method: from the histories of the elements to that of the system.
#pragma once

#include "simulation/program.hpp"

namespace lpm {

// At `times[i]` of run `runs[i]`, `variables[i]` takes the state `works[i]`. At equal times the later entry wins.
struct Switches {
  const std::uint32_t *runs, *variables;
  const double* times;
  const bool* works;
  std::size_t size;
};

struct Outages {
  std::vector<std::uint32_t> runs;
  std::vector<double> starts, ends;
};

// Lists the spans in which the system is failed, by run and then by time. Each run has all variables working at
// `start`, unless it switches them then, and ends at `stop`.
Outages find_outages(const Program& program, Switches switches, std::size_t runs, double start, double stop,
                     Watch& watch);

}  // namespace lpm
