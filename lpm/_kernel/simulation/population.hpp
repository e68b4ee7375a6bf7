// Random states of the variables, one to a lane, with the moves that plain sampling and splitting need.
#pragma once

#include "simulation/program.hpp"

namespace lpm {

// Blackman and Vigna's xoshiro256++. The standard library's distributions differ between platforms.
class Random {
 public:
  explicit Random(const std::array<Word, 4>& seed) : state_(seed) {}
  Word word();
  std::size_t below(std::size_t count) { return static_cast<std::size_t>(word() % count); }
  // Keeps each bit of `candidates` with exactly this probability.
  Word some_of(Word candidates, double probability);

 private:
  std::array<Word, 4> state_;
};

class Population {
 public:
  // Starts with every variable failed in every lane.
  Population(std::size_t variables, std::size_t blocks, const std::array<Word, 4>& seed)
      : variables_(variables), rows_(variables * blocks, filled(false)), failed_(blocks), random_(seed) {}

  std::size_t variables() const { return variables_; }
  // Draws all states afresh, given each variable's probability of being failed.
  void draw(const double* q, Watch& watch);
  // Lets each failure of a variable stay with its probability in `staying`, and mends it otherwise.
  void thin(const double* staying, Watch& watch);
  // Marks the lanes in which the system is failed, and counts them.
  std::size_t mark_failed(const Program& program, Watch& watch);
  // Replaces each unmarked lane by a copy of a random marked one.
  void refill(Watch& watch);
  // Redraws the variables in so many random groups, undoing a group in the lanes where the system would work. This
  // keeps the distribution of states given failure. Returns the share of redraws that were kept.
  double stir(const Program& program, const double* q, std::size_t groups, Watch& watch);

 private:
  Bits* block(std::size_t index) { return rows_.data() + index * variables_; }
  Bits drawn(double q);

  std::size_t variables_;
  std::vector<Bits> rows_;  // by block, then by variable; a set bit works
  std::vector<Bits> failed_;
  Random random_;
};

}  // namespace lpm
