// The states of a sweep over two-way links: the partition of the frontier into joined blocks, eight slots to a word.
#pragma once

#include <array>

#include "network/hash_index.hpp"
#include "network/outcome.hpp"
#include "network/plan.hpp"

namespace lpm::network {

// A slot holds the label of its block: the slot of the member that leaves the frontier last. So equal partitions have
// equal words without any renumbering, and a block ends exactly when the vertex that names it leaves.
template <std::size_t Words>
class Partitions {
 public:
  using State = std::array<std::uint64_t, Words>;

  explicit Partitions(const Plan& plan) : plan_(plan) {}

  State start() const {
    State state;
    state.fill(kVacant * kEachByte);
    return state;
  }

  static std::uint64_t hash(const State& state) {
    std::uint64_t value = 0;
    for (std::uint64_t word : state) value = mix(value, word);
    return value;
  }

  static bool equal(const State& first, const State& second) {
    std::uint64_t difference = 0;
    for (std::size_t word = 0; word < Words; ++word) difference |= first[word] ^ second[word];
    return difference == 0;
  }

  static std::size_t bytes(const State&) { return sizeof(State); }

  void prepare(const Step& step) {
    step_ = &step;
    arrivals_ = {};
    for (Index index : step.entering) {
      const Vertex& vertex = plan_.vertices[index];
      departure_[vertex.slot] = vertex.departure;
      flip(arrivals_, vertex.slot, kVacant ^ (vertex.source ? kFed : vertex.slot | (vertex.target ? kWaiting : 0)));
    }
    tail_ = slot_of(step.tail);
    head_ = step.is_node() ? kNone : slot_of(step.head);
    leaving_.clear();
    for (Index vertex : step.leaving) leaving_.push_back(slot_of(vertex));
  }

  Outcome advance(State& state, bool works) const {
    const Step& step = *step_;
    for (std::size_t word = 0; word < Words; ++word) state[word] ^= arrivals_[word];
    if (works) {
      if (!step.is_node()) join(state, tail_, head_);
      for (Index port : step.ports) join(state, tail_, slot_of(port));
      if (step.targets_known && is_settled(state)) return kWorks;
    } else if (step.is_node()) {
      if (plan_.vertices[step.tail].target) return kFails;
      flip(state, tail_, label(state, tail_) ^ kDead);
    }
    for (Index vertex : step.harmless)
      if (const Index slot = slot_of(vertex); label(state, slot) == kDead) flip(state, slot, kDead ^ slot);
    for (Index slot : leaving_) {
      const Label block = label(state, slot);
      if (block == (slot | kWaiting)) return kFails;
      flip(state, slot, block ^ kVacant);
      if (block == kFed && !step.sources_to_come && !holds(state, kFed)) return kFails;
    }
    return kOpen;
  }

  static Index label(const State& state, Index slot) { return (state[slot / 8] >> (slot % 8 * 8)) & 0xFF; }

 private:
  using Label = Index;
  static constexpr Label kVacant = kMostSlots, kDead = kMostSlots + 1;
  static constexpr Label kFed = kMostSlots + 2;  // all blocks that hold a source count as one
  static constexpr Label kWaiting = 0x40;        // added to the label of a block that holds a target and no source
  static constexpr std::uint64_t kEachByte = 0x0101010101010101u;

  Index slot_of(Index vertex) const { return plan_.vertices[vertex].slot; }

  static void flip(State& state, Index slot, Label bits) {
    // No word is picked by a variable index, so that the state can stay in registers.
    for (std::size_t word = 0; word < Words; ++word)
      state[word] ^= word == slot / 8 ? std::uint64_t{bits} << (slot % 8 * 8) : 0;
  }

  // 1 in each byte that equals the label. Labels have seven bits, so no carry passes between bytes.
  static std::uint64_t matches(std::uint64_t word, Label block) {
    return (~((word ^ (block * kEachByte)) + 0x7F * kEachByte) >> 7) & kEachByte;
  }

  static bool holds(const State& state, Label block) {
    std::uint64_t found = 0;
    for (std::uint64_t word : state) found |= matches(word, block);
    return found != 0;
  }

  void join(State& state, Index first_slot, Index second_slot) const {
    const Label first = label(state, first_slot), second = label(state, second_slot);
    if (first == second || first == kDead || second == kDead) return;
    Label joined = kFed;
    if (first != kFed && second != kFed) {
      joined = departure_[first & ~kWaiting] > departure_[second & ~kWaiting] ? first : second;
      joined |= (first | second) & kWaiting;
    }
    for (std::uint64_t& word : state)
      word ^= matches(word, first) * (first ^ joined) | matches(word, second) * (second ^ joined);
  }

  // Whether no target waits any more. Where targets must meet, they can only just have met in the block of the tail.
  bool is_settled(const State& state) const {
    if (plan_.has_poles) return false;
    const Label meeting = plan_.targets_meet ? label(state, tail_) : kVacant;
    std::uint64_t waiting = 0;
    for (std::uint64_t word : state) waiting |= (word >> 6) & kEachByte & ~matches(word, meeting);
    return waiting == 0;
  }

  const Plan& plan_;
  const Step* step_ = nullptr;
  State arrivals_{};
  Index tail_ = 0, head_ = 0;
  Indices leaving_;
  std::array<Index, kMostSlots> departure_{};
};

}  // namespace lpm::network
