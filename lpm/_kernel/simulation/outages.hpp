// The bit-matrix method: from the histories of the elements to that of the system.
#pragma once

#include "simulation/program.hpp"

namespace lpm {

// Pieces of `size` histories. Piece i belongs to `variables[i]` in `runs[i]`, which takes the state `works[i]` at
// `times[i]`, the opposite one at `times[size + i]`, and so on for `length` times.
struct Switches {
  const std::uint32_t *runs, *variables;
  const bool* works;
  const double* times;
  std::size_t size, length;
};

struct Outages {
  std::vector<std::uint32_t> runs;
  std::vector<double> starts, ends;
};

// Lists the spans in which the system is failed, by run and then by time. Each run has all variables working at
// `start`, unless it switches them then, and ends before `stop`. At equal times the later piece wins.
Outages find_outages(const Program& program, const std::vector<Switches>& switches, std::size_t runs, double start,
                     double stop, Watch& watch);

}  // namespace lpm
