#include "simulation/population.hpp"

#include <algorithm>
#include <numeric>
#include <stdexcept>

namespace lpm {
namespace {

Word rotated(Word word, unsigned by) { return (word << by) | (word >> ((64 - by) % 64)); }

std::size_t count_lanes(const Bits& bits) {
  std::size_t count = 0;
  for (Word word : bits) count += count_ones(word);
  return count;
}

}  // namespace

Word Random::word() {
  auto& [a, b, c, d] = state_;
  const Word result = rotated(a + d, 23) + a, shifted = b << 17;
  c ^= a, d ^= b, b ^= c, a ^= d, c ^= shifted;
  d = rotated(d, 45);
  return result;
}

// Compares a uniform number in each lane with the probability, digit by digit. A digit settles half of the open lanes.
Word Random::some_of(Word candidates, double probability) {
  if (probability >= 1) return candidates;
  Word kept = 0;
  while (candidates != 0 && probability > 0) {
    // Eight digits to a pass spare most of the branches, which no processor could predict.
    const auto digits = static_cast<unsigned>(probability *= 256);
    probability -= digits;
    for (unsigned place = 8; place-- > 0;) {
      const Word settled = candidates & word();
      kept |= settled & (0 - Word{(digits >> place) & 1});
      candidates ^= settled;
    }
  }
  return kept;
}

Bits Population::drawn(double q) {
  Bits bits;
  for (Word& word : bits) word = ~random_.some_of(~Word{0}, q);
  return bits;
}

void Population::draw(const double* q, Watch& watch) {
  for (std::size_t row = 0; row < rows_.size(); ++row) {
    watch.tick(kWords);
    rows_[row] = drawn(q[row % variables_]);
  }
}

void Population::thin(const double* staying, Watch& watch) {
  for (std::size_t row = 0; row < rows_.size(); ++row) {
    watch.tick(kWords);
    for (Word& word : rows_[row]) word = ~random_.some_of(~word, staying[row % variables_]);
  }
}

std::size_t Population::mark_failed(const Program& program, Watch& watch) {
  Machine machine(program, watch);
  std::size_t count = 0;
  for (std::size_t index = 0; index < failed_.size(); ++index) {
    std::copy_n(block(index), variables_, machine.inputs());
    count += count_lanes(failed_[index] = machine.run());
  }
  return count;
}

// Lanes are copied a block at a time, from a random block turned by a random number of words and bits. So each
// unmarked lane is offered uniformly random lanes until one is marked.
void Population::refill(Watch& watch) {
  if (std::all_of(failed_.begin(), failed_.end(), [](const Bits& bits) { return bits == filled(false); })) {
    throw std::invalid_argument("no lane is marked");
  }
  for (std::size_t index = 0; index < failed_.size(); ++index) {
    for (Bits settled = failed_[index]; settled != filled(true);) {
      const std::size_t source = random_.below(failed_.size()), words = random_.below(kWords);
      const auto bits = static_cast<unsigned>(random_.below(64));
      watch.tick(variables_ + 1);
      for (std::size_t word = 0; word < kWords; ++word) {
        const std::size_t from = (word + words) % kWords;
        const Word taken = rotated(failed_[source][from], bits) & ~settled[word];
        settled[word] |= taken;
        if (taken == 0) continue;
        const Bits* original = block(source);
        for (Bits *row = block(index), *end = row + variables_; row != end; ++row, ++original) {
          (*row)[word] ^= ((*row)[word] ^ rotated((*original)[from], bits)) & taken;
        }
      }
    }
  }
}

double Population::stir(const Program& program, const double* q, std::size_t groups, Watch& watch) {
  Machine machine(program, watch);
  Bits* const proposed = machine.inputs();
  std::vector<std::size_t> order(variables_);
  std::iota(order.begin(), order.end(), 0);
  std::size_t kept = 0;
  for (std::size_t index = 0; index < failed_.size(); ++index) {
    Bits* const rows = block(index);
    std::copy_n(rows, variables_, proposed);
    for (std::size_t left = variables_; left > 1; --left) std::swap(order[left - 1], order[random_.below(left)]);
    for (std::size_t group = 0; group < groups; ++group) {
      for (std::size_t at = group; at < variables_; at += groups) proposed[order[at]] = drawn(q[order[at]]);
      const Bits failed = machine.run();
      kept += count_lanes(failed);
      for (std::size_t at = group; at < variables_; at += groups) {
        Bits &row = rows[order[at]], &proposal = proposed[order[at]];
        for (std::size_t word = 0; word < kWords; ++word) row[word] ^= (row[word] ^ proposal[word]) & failed[word];
        proposal = row;
      }
    }
  }
  return static_cast<double>(kept) / static_cast<double>(groups * failed_.size() * kLanes);
}

}  // namespace lpm
