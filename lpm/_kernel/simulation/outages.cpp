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
    const bool flips = std::exchange(works_[variable], works) != works;
    flips_[variable][columns_ / 64] ^= Word{flips} << (columns_ % 64);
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
  std::vector<std::uint16_t> works_, worked_;  // now, and before this block
  std::array<std::pair<std::uint32_t, double>, kLanes> moments_;
  std::size_t columns_ = 0;
  bool failed_ = false;
  Outages outages_;
};

// A stable sort, in linear time for times that are spread evenly: deal them into buckets, then put those in order.
class TimeSorter {
 public:
  const std::vector<Switch>& sorted(const std::vector<Switch>& switches, double start) {
    double last = start;
    for (const Switch& change : switches) last = std::max(last, change.time);
    const std::size_t buckets = 2 * switches.size();
    const double scale = static_cast<double>(buckets) / std::max(last - start, 1e-200);
    const auto bucket = [&](const Switch& change) {
      return static_cast<std::uint32_t>(std::max(change.time - start, 0.0) * scale);
    };
    next_.assign(buckets + 2, 0);
    std::uint32_t fullest = 0;
    for (const Switch& change : switches) fullest = std::max(fullest, ++next_[bucket(change) + 1]);
    std::partial_sum(next_.begin(), next_.end(), next_.begin());
    sorted_.resize(switches.size());
    for (const Switch& change : switches) sorted_[next_[bucket(change)]++] = change;
    if (fullest > kCrowded) {
      const auto earlier = [](const Switch& a, const Switch& b) { return a.time < b.time; };
      std::stable_sort(sorted_.begin(), sorted_.end(), earlier);
    }
    for (std::size_t end = 1; end < sorted_.size(); ++end) {
      for (std::size_t at = end; at > 0 && sorted_[at].time < sorted_[at - 1].time; --at) {
        std::swap(sorted_[at], sorted_[at - 1]);
      }
    }
    return sorted_;
  }

 private:
  static constexpr std::uint32_t kCrowded = 32;
  std::vector<std::uint32_t> next_;
  std::vector<Switch> sorted_;
};

using Piece = std::pair<const Switches*, std::size_t>;

std::vector<std::vector<Piece>> pieces_by_run(const std::vector<Switches>& switches, std::size_t runs,
                                              std::size_t variables) {
  std::vector<std::vector<Piece>> pieces(runs);
  for (const Switches& some : switches) {
    for (std::size_t index = 0; index < some.size; ++index) {
      if (some.variables[index] >= variables) throw std::out_of_range("no such variable");
      pieces.at(some.runs[index]).emplace_back(&some, index);
    }
  }
  return pieces;
}

}  // namespace

Outages find_outages(const Program& program, const std::vector<Switches>& switches, std::size_t runs, double start,
                     double stop, Watch& watch) {
  const auto pieces = pieces_by_run(switches, runs, program.variables);
  Matrix matrix(program, stop, watch);
  TimeSorter sorter;
  std::vector<Switch> own;
  for (std::uint32_t run = 0; run < runs; ++run) {
    own.clear();
    for (const auto& [some, index] : pieces[run]) {
      for (std::size_t step = 0; step < some->length && some->times[step * some->size + index] < stop; ++step) {
        Switch& change = own.emplace_back();
        change.time = some->times[step * some->size + index];
        change.variable = some->variables[index];
        change.works = some->works[index] != (step % 2 == 1);
      }
    }
    double now = start;
    for (const Switch& change : sorter.sorted(own, start)) {
      if (change.time > now) matrix.end_column(run, std::exchange(now, change.time));
      matrix.set(change.variable, change.works);
    }
    matrix.end_column(run, now);
    for (const auto& [some, index] : pieces[run]) matrix.set(some->variables[index], true);
  }
  return matrix.finish();
}

}  // namespace lpm
