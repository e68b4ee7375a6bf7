// A structure evaluated in many states at once, one state to a bit.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "common/watch.hpp"

namespace lpm {

using Word = std::uint64_t;
constexpr std::size_t kWords = 8;
constexpr std::size_t kLanes = 64 * kWords;
// The values of one signal in kLanes states.
using Bits = std::array<Word, kWords>;

inline Bits filled(bool value) {
  Bits bits;
  bits.fill(value ? ~Word{0} : 0);
  return bits;
}

inline unsigned count_ones(Word word) {
  word -= (word >> 1) & 0x5555555555555555ull;
  word = (word & 0x3333333333333333ull) + ((word >> 2) & 0x3333333333333333ull);
  return static_cast<unsigned>((((word + (word >> 4)) & 0x0F0F0F0F0F0F0F0Full) * 0x0101010101010101ull) >> 56);
}

// Signal 0 is true, signals 1 to `variables` are the inputs, and gates write the rest.
struct Program {
  using Wire = std::uint32_t;  // twice a signal, plus 1 for its complement
  enum Kind : std::uint32_t { kAnd, kOr, kXor, kAtLeast };
  struct Gate {
    std::uint32_t kind, k, target;
    std::vector<Wire> inputs;
  };
  // Its last gate gives its value. When that changes, the `readers` in its stage are evaluated again.
  struct Equation {
    std::vector<Gate> gates;
    std::vector<std::uint32_t> readers;
  };
  using Stage = std::vector<Equation>;

  std::size_t variables, signals;
  std::vector<Stage> stages;
  Wire root;
};

// One thread's working memory for a program.
class Machine {
 public:
  Machine(const Program& program, Watch& watch)
      : program_(program), watch_(watch), signals_(program.signals, filled(true)) {}

  // One row per variable, to be set before `run`.
  Bits* inputs() { return signals_.data() + 1; }
  // Returns the lanes in which the system is failed.
  Bits run();

 private:
  void solve(const Program::Stage& stage);
  Bits value(const Program::Gate& gate);
  Bits at_least(const Program::Gate& gate);
  Word read(Program::Wire wire, std::size_t word) const { return signals_[wire >> 1][word] ^ (0 - Word{wire & 1}); }

  const Program& program_;
  Watch& watch_;
  std::vector<Bits> signals_, digits_;
  std::vector<char> stale_;
};

}  // namespace lpm
