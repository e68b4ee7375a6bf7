// What a sweep needs of a kind of state. A machine has a `State`, `start()`, `hash`, `equal` and `bytes`;
// `prepare(step)` is called once for each step, and then `advance(state, works)` for each state and both values.
#pragma once

#include <cstdint>

namespace lpm::network {

// The first two are also the rows of the terminals in a Table.
enum Outcome : std::uint32_t { kFails = 0, kWorks = 1, kOpen = 2 };

}  // namespace lpm::network
