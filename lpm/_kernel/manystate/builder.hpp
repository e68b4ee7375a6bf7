// Builds the reduced multi-valued decision diagram of a circuit whose gates are tables of two arguments.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "common/watch.hpp"

namespace lpm::manystate {

using Id = std::uint32_t;

// A function of two values.
struct Rule {
  std::size_t rows, columns;
  std::vector<Id> entries;

  Id at(Id left, Id right) const { return entries[left * columns + right]; }
};

// Missing operands are the constant 0. With more than two, the rule must be associative and commutative.
struct Gate {
  Id rule;
  std::vector<Id> operands;
};

// The wires are the inputs and then the gates, of which the last is the result.
struct Circuit {
  std::vector<Id> sizes;   // for each input, its number of values
  std::vector<Id> levels;  // for each input, its place in the order
  std::vector<Rule> rules;
  std::vector<Gate> gates;
};

// Ids below `values` are terminals, and id `values + i` is node i. Parents come before their children.
struct Diagram {
  Id values = 0, root = 0;
  std::vector<Id> inputs;    // for each node, the input that it tests
  std::vector<Id> children;  // node after node, one for each value of its input
};

class Builder {
 public:
  explicit Builder(Circuit circuit);

  // Does about `steps` more steps and tells whether the diagram is complete. It can go on after an exception too.
  bool advance(std::size_t steps, Watch& watch);
  // Returns the complete diagram, and leaves the builder spent.
  Diagram take_diagram(Watch& watch);
  std::size_t bytes() const;

 private:
  static constexpr Id kNone = 0xFFFFFFFFu;
  static constexpr Id kOther = kNone - 1;

  // What a rule gives when one argument is a known value: a value, kOther for its other argument, or kNone.
  struct Shortcuts {
    std::vector<Id> left, right;
    bool commutes, idempotent;
  };
  struct Memo {
    Id rule = kNone, left = 0, right = 0, result = 0;
  };
  struct Slot {
    Id node = kNone, hash = 0;
  };
  struct Frame {
    Id left, right, level, done;
  };

  static Shortcuts shortcuts_of(const Rule& rule);
  // A node's id is `values_` plus its place in the pool, where its level stands before its children.
  const Id* record(Id node) const { return pool_.data() + (node - values_); }
  Id level_of(Id node) const { return node < values_ ? kNone : *record(node); }

  Id build(const Gate& gate, Watch& watch);
  Id apply(Id rule, Id left, Id right, Watch& watch);
  Id known(Id rule, Id& left, Id& right) const;
  std::size_t memo_place(Id rule, Id left, Id right) const;
  void remember(const Memo& memo, Watch& watch);
  Id find_or_add(Id level, const Id* children, Watch& watch);
  void grow_slots(Watch& watch);

  Circuit circuit_;
  std::vector<Shortcuts> shortcuts_;
  std::vector<Id> input_at_, size_at_;
  Id values_ = 1;
  std::vector<Id> wires_, pool_;
  std::vector<Slot> slots_;
  std::vector<Memo> memos_;
  std::size_t node_count_ = 0, memo_count_ = 0;
  std::int64_t steps_left_ = 0;
  std::vector<Frame> frames_;
  std::vector<Id> results_;
};

}  // namespace lpm::manystate
