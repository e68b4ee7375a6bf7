#include "simulation/program.hpp"

#include <functional>
#include <utility>

namespace lpm {

Bits Machine::run() {
  for (const Program::Stage& stage : program_.stages) solve(stage);
  watch_.tick(program_.variables + 1);
  Bits failed;
  for (std::size_t word = 0; word < kWords; ++word) failed[word] = ~read(program_.root, word);
  return failed;
}

// The least solution: start from "nothing is supplied", and sweep back and forth until nothing changes.
void Machine::solve(const Program::Stage& stage) {
  for (const Program::Equation& equation : stage) signals_[equation.gates.back().target] = filled(false);
  stale_.assign(stage.size(), true);
  std::size_t waiting = stage.size();
  for (bool forward = true; waiting > 0; forward = !forward) {
    for (std::size_t step = 0; step < stage.size(); ++step) {
      const std::size_t index = forward ? step : stage.size() - 1 - step;
      if (!stale_[index]) continue;
      stale_[index] = false;
      --waiting;
      const auto& [gates, readers] = stage[index];
      watch_.tick(gates.size());
      const Bits before = signals_[gates.back().target];
      for (const Program::Gate& gate : gates) signals_[gate.target] = value(gate);
      Word changed = 0;
      for (std::size_t word = 0; word < kWords; ++word) changed |= before[word] ^ signals_[gates.back().target][word];
      if (!changed) continue;
      for (std::uint32_t reader : readers) waiting += !std::exchange(stale_[reader], true);
    }
  }
}

Bits Machine::value(const Program::Gate& gate) {
  const auto fold = [&](bool start, auto combine) {
    Bits bits = filled(start);
    for (Program::Wire wire : gate.inputs) {
      for (std::size_t word = 0; word < kWords; ++word) bits[word] = combine(bits[word], read(wire, word));
    }
    return bits;
  };
  switch (gate.kind) {
    case Program::kAnd: return fold(true, std::bit_and<Word>());
    case Program::kOr: return fold(false, std::bit_or<Word>());
    case Program::kXor: return fold(false, std::bit_xor<Word>());
    default: return at_least(gate);
  }
}

// Each lane has a binary counter, one digit to a row, which starts k short of overflowing.
Bits Machine::at_least(const Program::Gate& gate) {
  if (gate.k == 0) return filled(true);
  digits_.clear();
  for (std::uint32_t rest = gate.k - 1; rest > 0; rest >>= 1) digits_.push_back(filled(!(rest & 1)));
  Bits overflowed = filled(false);
  for (Program::Wire wire : gate.inputs) {
    Bits carry;
    for (std::size_t word = 0; word < kWords; ++word) carry[word] = read(wire, word);
    for (Bits& digit : digits_) {
      for (std::size_t word = 0; word < kWords; ++word) {
        digit[word] ^= carry[word];
        carry[word] &= ~digit[word];
      }
    }
    for (std::size_t word = 0; word < kWords; ++word) overflowed[word] |= carry[word];
  }
  return overflowed;
}

}  // namespace lpm
