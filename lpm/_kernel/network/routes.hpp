// The states of a sweep with one-way links or a limit on hops: distances along the links that work so far.
#pragma once

#include "network/hash_index.hpp"
#include "network/outcome.hpp"
#include "network/plan.hpp"

namespace lpm::network {

constexpr Index kMostHops = 254;

// A state is a list of rows, with one distance for each slot:
//   the first row: from the nearest source to the slot;
//   a row for each slot: from that slot to the others, and 0 to itself unless its node has failed;
//   a row for each target that still waits: from the slot to that target.
// Without a limit on hops every link has length 0, and a distance only says whether there is a route.
// Distances that can no longer matter are forgotten, which is what lets states coincide.
class Routes {
 public:
  using Distance = std::uint8_t;
  using State = std::vector<Distance>;

  Routes(const Problem& problem, const Plan& plan);

  State start() const { return State((slots_ + 1) * slots_, kFar); }
  static std::uint64_t hash(const State& state);
  static bool equal(const State& first, const State& second) { return first == second; }
  static std::size_t bytes(const State& state) { return sizeof(State) + state.size() + 16; }

  void prepare(const Step& step);
  Outcome advance(State& state, bool works);

 private:
  static constexpr Distance kFar = kMostHops + 1;

  // What is known of the vertex in a slot, whatever the state.
  struct Occupant {
    Index slot;
    int from_source, to_target;  // when everything works
    bool can_enter, can_leave;   // by a link that is still undecided
  };

  Distance* from_slot(State& state, Index slot) const { return &state[(slot + 1) * slots_]; }
  std::size_t first_target() const { return (slots_ + 1) * slots_; }
  Index slot_of(Index vertex) const { return plan_.vertices[vertex].slot; }

  void enter(State& state, const Vertex& vertex) const;
  void add_arc(State& state, Index tail, Index head, int length) const;
  void forget(State& state) const;
  bool tidy_targets(State& state);

  const Plan& plan_;
  const std::size_t slots_;
  const int limit_, link_length_;
  const std::vector<int> from_source_, to_target_;
  const Step* step_ = nullptr;
  Index steps_done_ = 0;
  Indices frontier_;
  std::vector<Occupant> occupants_;
  std::vector<const Distance*> rows_;
  State kept_;
};

}  // namespace lpm::network
