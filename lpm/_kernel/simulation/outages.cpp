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

// The pieces of histories, dealt out by run, each run's in the order given.
class PiecesByRun {
 public:
  struct Piece {
    const double* times;
    std::size_t stride, length;
    std::uint32_t variable;
    bool works;
  };

  PiecesByRun(const std::vector<Switches>& switches, std::size_t runs, std::size_t variables) : first_(runs + 2, 0) {
    for (const Switches& some : switches) {
      for (std::size_t index = 0; index < some.size; ++index) {
        if (some.variables[index] >= variables || some.runs[index] >= runs) throw std::out_of_range("no such history");
        ++first_[std::size_t{some.runs[index]} + 2];
      }
    }
    std::partial_sum(first_.begin(), first_.end(), first_.begin());
    pieces_.resize(first_.back());
    for (const Switches& some : switches) {
      for (std::size_t index = 0; index < some.size; ++index) {
        pieces_[first_[std::size_t{some.runs[index]} + 1]++] = {some.times + index, some.size, some.length,
                                                                some.variables[index], some.works[index]};
      }
    }
  }

  const Piece* begin(std::size_t run) const { return pieces_.data() + first_[run]; }
  const Piece* end(std::size_t run) const { return begin(run + 1); }

  // Lists a run's switches before `stop`, in place of those in `listed`.
  void list(std::size_t run, double stop, std::vector<Switch>& listed) const {
    std::size_t most = 0;
    for (const Piece* piece = begin(run); piece != end(run); ++piece) most += piece->length;
    listed.resize(most);
    Switch* next = listed.data();
    for (const Piece* piece = begin(run); piece != end(run); ++piece) {
      const auto [times, stride, length, variable, works] = *piece;
      for (std::size_t step = 0; step < length; ++step) {
        // Overwriting a late switch is quicker than a branch on where each piece ends, which is random.
        *next = {times[step * stride], variable, works != (step % 2 == 1)};
        next += times[step * stride] < stop;
      }
    }
    listed.resize(static_cast<std::size_t>(next - listed.data()));
  }

 private:
  std::vector<std::size_t> first_;
  std::vector<Piece> pieces_;
};

}  // namespace

Outages find_outages(const Program& program, const std::vector<Switches>& switches, std::size_t runs, double start,
                     double stop, Watch& watch) {
  const PiecesByRun pieces(switches, runs, program.variables);
  Matrix matrix(program, stop, watch);
  TimeSorter sorter;
  std::vector<Switch> own;
  for (std::uint32_t run = 0; run < runs; ++run) {
    pieces.list(run, stop, own);
    double now = start;
    for (const Switch& change : sorter.sorted(own, start)) {
      if (change.time > now) matrix.end_column(run, std::exchange(now, change.time));
      matrix.set(change.variable, change.works);
    }
    matrix.end_column(run, now);
    for (auto piece = pieces.begin(run); piece != pieces.end(run); ++piece) matrix.set(piece->variable, true);
  }
  return matrix.finish();
}

}  // namespace lpm
