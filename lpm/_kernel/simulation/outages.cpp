#include "simulation/outages.hpp"

#include <algorithm>
#include <numeric>
#include <stdexcept>

namespace lpm {
namespace {

struct Switch {
  double time;
  std::uint32_t variable;
  bool works;
};

// A matrix with a row of bits per variable, and a column for each moment at which something switches: the columns of
// a time grid between those would only repeat them. Runs follow each other, and a full block is evaluated at once.
class Matrix {
 public:
  Matrix(const Program& program, double stop, Watch& watch)
      : machine_(program, watch), stop_(stop), flips_(program.variables, filled(false)),
        works_(program.variables, true), worked_(program.variables, true) {}

  void set(std::uint32_t variable, bool works) {
    if (std::exchange(works_[variable], works) != works) flips_[variable][columns_ / 64] ^= Word{1} << (columns_ % 64);
  }

  void end_column(std::uint32_t run, double time) {
    moments_[columns_] = {run, time};
    if (++columns_ == kLanes) evaluate();
  }

  Outages finish() {
    evaluate();
    return std::move(outages_);
  }

 private:
  void evaluate() {
    for (std::size_t variable = 0; variable < flips_.size(); ++variable) {
      Word before = 0 - Word{worked_[variable] != 0};
      for (std::size_t word = 0; word < kWords; ++word) {
        // Each bit becomes the parity of the flips up to it.
        Word row = std::exchange(flips_[variable][word], 0);
        for (unsigned shift = 1; shift < 64; shift *= 2) row ^= row << shift;
        machine_.inputs()[variable][word] = row ^= before;
        before = 0 - (row >> 63);
      }
    }
    worked_ = works_;
    const Bits failed = machine_.run();
    for (std::size_t column = 0; column < columns_; ++column) record(column, (failed[column / 64] >> column % 64) & 1);
    columns_ = 0;
  }

  void record(std::size_t column, bool failed) {
    const auto [run, time] = moments_[column];
    const bool was_failed = failed_ && outages_.runs.back() == run;
    if (was_failed && !failed) outages_.ends.back() = time;
    if (failed && !was_failed) {
      outages_.runs.push_back(run);
      outages_.starts.push_back(time);
      outages_.ends.push_back(stop_);
    }
    failed_ = failed;
  }

  Machine machine_;
  double stop_;
  std::vector<Bits> flips_;
  std::vector<char> works_, worked_;  // now, and before this block
  std::array<std::pair<std::uint32_t, double>, kLanes> moments_;
  std::size_t columns_ = 0;
  bool failed_ = false;
  Outages outages_;
};

}  // namespace

Outages find_outages(const Program& program, Switches switches, std::size_t runs, double start, double stop,
                     Watch& watch) {
  std::vector<std::size_t> next(runs + 1, 0);
  for (std::size_t at = 0; at < switches.size; ++at) {
    if (switches.runs[at] >= runs || switches.variables[at] >= program.variables) throw std::out_of_range("switch");
    ++next[switches.runs[at] + 1];
  }
  std::partial_sum(next.begin(), next.end(), next.begin());
  std::vector<Switch> by_run(switches.size);
  for (std::size_t at = 0; at < switches.size; ++at) {
    by_run[next[switches.runs[at]]++] = {switches.times[at], switches.variables[at], switches.works[at]};
  }

  Matrix matrix(program, stop, watch);
  Switch* first = by_run.data();
  for (std::uint32_t run = 0; run < runs; ++run) {
    Switch* const last = by_run.data() + next[run];
    std::stable_sort(first, last, [](const Switch& a, const Switch& b) { return a.time < b.time; });
    double now = start;
    for (const Switch* change = first; change != last; ++change) {
      if (change->time > now) matrix.end_column(run, std::exchange(now, change->time));
      matrix.set(change->variable, change->works);
    }
    matrix.end_column(run, now);
    for (; first != last; ++first) matrix.set(first->variable, true);
  }
  return matrix.finish();
}

}  // namespace lpm
