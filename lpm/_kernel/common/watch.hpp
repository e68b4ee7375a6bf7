// What keeps a long loop answerable: a memory budget, and a regular look for Ctrl-C.
#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <new>
#include <utility>

namespace lpm {

// Reaches Python as MemoryError, as a real failure to allocate does. The caller words the LimitError.
struct OverBudget : std::bad_alloc {
  const char* what() const noexcept override { return "the memory budget is spent"; }
};

// One thread's watch over one computation.
class Watch {
 public:
  // `poll` throws to stop the work.
  Watch(std::size_t budget, std::function<void()> poll) : budget_(budget), poll_(std::move(poll)) {}

  std::size_t budget() const { return budget_; }
  void set_budget(std::size_t bytes) { budget_ = bytes; }

  // Call before growing, with all the bytes that the computation will then hold.
  void require(std::size_t bytes) const {
    if (bytes > budget_) throw OverBudget();
  }

  // Call in every long loop, with the number of small steps done since the last call.
  void tick(std::size_t steps = 1) {
    if ((countdown_ -= static_cast<std::int64_t>(steps)) < 0) look();
  }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr std::int64_t kStepsPerLook = 1 << 15;

  void look() {
    countdown_ = kStepsPerLook;
    // Polling takes the GIL, which may mean a wait, so it is rationed by the clock too.
    if (Clock::now() - polled_ < std::chrono::milliseconds(20)) return;
    poll_();
    polled_ = Clock::now();
  }

  std::size_t budget_;
  std::function<void()> poll_;
  std::int64_t countdown_ = kStepsPerLook;
  Clock::time_point polled_ = Clock::now();
};

}  // namespace lpm
