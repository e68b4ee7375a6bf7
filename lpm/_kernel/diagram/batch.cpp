#include "diagram/batch.hpp"

#include <algorithm>
#include <array>
#include <atomic>
#include <cstring>
#include <functional>
#include <stdexcept>
#include <system_error>
#include <thread>

#include "common/large_array.hpp"

#if defined(__GNUC__) && defined(__x86_64__)
#define LPM_X86_VECTORS
#define LPM_INLINE inline __attribute__((always_inline))
#else
#define LPM_INLINE inline
#endif

namespace lpm {
namespace {

constexpr std::size_t kLanes = 32;
struct alignas(64) Register {
  double lane[kLanes];
};

LPM_INLINE void load(Register& target, const Column& column, std::size_t first, std::size_t count) {
  if (column.constant) {
    std::fill_n(target.lane, kLanes, *column.data);
  } else if (count == kLanes) {
    std::memcpy(target.lane, column.data + first, sizeof target.lane);
  } else {
    std::memcpy(target.lane, column.data + first, count * sizeof(double));
  }
}

// The address may lie past the end of the array, which a hint may do but a pointer may not.
LPM_INLINE void prefetch_after(const double* value, std::size_t bytes) {
  prefetch(reinterpret_cast<const void*>(reinterpret_cast<std::uintptr_t>(value) + bytes));
}

// Checks the weights that come without their complement, and asks for those of the next block.
LPM_INLINE bool are_probabilities(const std::vector<const double*>& unchecked, std::size_t first, std::size_t count) {
  std::int64_t outside = 0;
  for (const double* column : unchecked) {
    const double* values = column + first;
    for (std::size_t lane = 0; lane < count; ++lane) outside |= !((values[lane] >= 0) & (values[lane] <= 1));
    if (count < kLanes) continue;
    for (std::size_t lane = 0; lane < kLanes; lane += 8) prefetch_after(values + lane, kLanes * sizeof(double));
  }
  return !outside;
}

LPM_INLINE void load_both(Register& p, Register& q, const Column* weights, std::size_t first, std::size_t count) {
  if (weights[0].data) load(p, weights[0], first, count);
  if (weights[1].data) load(q, weights[1], first, count);
  if (weights[0].data && weights[1].data) return;
  const Register given = weights[0].data ? p : q;
  Register& missing = weights[0].data ? q : p;
  for (std::size_t lane = 0; lane < kLanes; ++lane) missing.lane[lane] = 1 - given.lane[lane];
}

struct Block {
  const Batch& batch;
  const Column* weights;
  const std::vector<const double*>& unchecked;
  Register* registers;
  std::size_t first, count;
};

// Plain loops, which the compiler turns into the vector instructions of whichever function they are inlined in.
LPM_INLINE bool run_block(const Block& block) {
  Register* registers = block.registers;
  const Batch::Step* step = block.batch.steps.data();
  if (!are_probabilities(block.unchecked, block.first, block.count)) return false;
  for (const Batch::Group& group : block.batch.groups) {
    if (group.variable != Batch::kNoVariable) {
      load_both(registers[group.p], registers[group.q], block.weights + 2 * group.variable, block.first, block.count);
    }
    const Register p = registers[group.p], q = registers[group.q];
    for (const Batch::Step* end = step + group.steps; step != end; ++step) {
      const double* __restrict low = registers[step->low].lane;
      const double* __restrict high = registers[step->high].lane;
      double* __restrict target = registers[step->target].lane;
      for (std::size_t lane = 0; lane < kLanes; ++lane) {
        target[lane] = q.lane[lane] * low[lane] + p.lane[lane] * high[lane];
      }
    }
  }
  return true;
}

using BlockRunner = bool (*)(const Block&);

bool run_portable(const Block& block) { return run_block(block); }
#ifdef LPM_X86_VECTORS
__attribute__((target("avx2"))) bool run_avx2(const Block& block) { return run_block(block); }
__attribute__((target("avx512f"))) bool run_avx512(const Block& block) { return run_block(block); }
#endif

std::vector<std::pair<std::string, BlockRunner>> runners() {
  std::vector<std::pair<std::string, BlockRunner>> found;
#ifdef LPM_X86_VECTORS
  if (__builtin_cpu_supports("avx512f")) found.emplace_back("avx512", run_avx512);
  if (__builtin_cpu_supports("avx2")) found.emplace_back("avx2", run_avx2);
#endif
  found.emplace_back("portable", run_portable);
  return found;
}

// Threads that are told to stop, and are waited for, however their scope is left.
class Crew {
 public:
  Crew(std::size_t count, const std::function<void(std::size_t)>& work, std::function<void()> stop)
      : stop_(std::move(stop)) {
    try {
      for (std::size_t worker = 1; worker <= count; ++worker) threads_.emplace_back(work, worker);
    } catch (const std::system_error&) {
      // The threads that could be started, the caller's among them, share the work.
    }
  }
  ~Crew() {
    stop_();
    for (std::thread& thread : threads_) thread.join();
  }

 private:
  std::function<void()> stop_;
  std::vector<std::thread> threads_;
};

}  // namespace

std::vector<std::string> instruction_sets() {
  std::vector<std::string> names;
  for (const auto& runner : runners()) names.push_back(runner.first);
  return names;
}

Batch::Batch(const Diagram& diagram, bool works, Watch& watch) {
  std::vector<std::uint32_t> spare;
  const auto take = [&] {
    if (spare.empty()) return registers++;
    const std::uint32_t taken = spare.back();
    spare.pop_back();
    return taken;
  };
  const auto release = [&](std::uint32_t freed) {
    if (freed > 3) spare.push_back(freed);
  };
  std::vector<std::array<std::uint32_t, 2>> held(diagram.modules.size());  // the registers of each module's q and p
  std::vector<std::uint32_t> last_reader, register_of;
  for (std::size_t number = 0; number < diagram.modules.size(); ++number) {
    const Module& module = diagram.modules[number];
    const Row* rows = module.table.rows;
    last_reader.assign(module.table.size, 0);
    register_of.resize(module.table.size);
    for (std::uint32_t index = 2; index < module.table.size; ++index) {
      last_reader[rows[index].low] = last_reader[rows[index].high] = index;
    }
    for (const bool side : {false, true}) {
      if (number + 1 == diagram.modules.size() && side != works) continue;
      register_of[kTrueRow] = side;
      register_of[kFalseRow] = !side;
      for (std::uint32_t index = 2; index < module.table.size; ++index) {
        watch.tick();
        const Row& row = rows[index];
        if (index == 2 || row.level != rows[index - 1].level) {
          const std::uint32_t input = module.inputs[row.level];
          if (input < diagram.variables) {
            groups.push_back({2, 3, 0, input});
          } else {
            groups.push_back({held[input - diagram.variables][1], held[input - diagram.variables][0], 0, kNoVariable});
          }
        }
        ++groups.back().steps;
        register_of[index] = take();
        steps.push_back({register_of[index], register_of[row.low], register_of[row.high]});
        if (last_reader[row.low] == index) release(register_of[row.low]);
        if (last_reader[row.high] == index && row.high != row.low) release(register_of[row.high]);
      }
      result = held[number][side] = register_of[module.table.root];
    }
    for (const std::uint32_t input : module.inputs) {
      if (input < diagram.variables) continue;
      for (const std::uint32_t freed : held[input - diagram.variables]) release(freed);
    }
  }
}

bool Batch::run(const std::vector<Column>& weights, double* results, std::size_t cases, const std::string& instructions,
                unsigned threads, Watch& watch) const {
  BlockRunner runner = nullptr;
  for (const auto& [name, candidate] : runners()) {
    if (name == instructions) runner = candidate;
  }
  if (!runner) throw std::invalid_argument("this processor lacks the instruction set " + instructions);

  constexpr std::size_t kStepsPerTurn = 1 << 16;  // enough to pay for a thread, and few enough to answer Ctrl-C
  const std::size_t cases_per_turn = kLanes * (1 + kStepsPerTurn / (steps.size() + 1));
  watch.require(registers * sizeof(Register));
  const std::size_t workers = std::max<std::size_t>(
      1, std::min({std::size_t{threads}, cases / cases_per_turn, watch.budget() / (registers * sizeof(Register))}));
  LargeArray<Register> all_registers(workers * registers, Register{});
  std::vector<const double*> unchecked;
  for (std::size_t index = 0; index < weights.size(); ++index) {
    if (!weights[index ^ 1].data && !weights[index].constant) unchecked.push_back(weights[index].data);
  }
  std::atomic<bool> valid{true};
  std::atomic<std::size_t> next{0};
  const auto work = [&](std::size_t worker) {
    Register* own = all_registers.data() + worker * registers;
    std::fill_n(own[1].lane, kLanes, 1.0);
    for (std::size_t start; (start = next.fetch_add(cases_per_turn)) < cases;) {
      for (std::size_t first = start; first < std::min(cases, start + cases_per_turn); first += kLanes) {
        const std::size_t count = std::min(kLanes, cases - first);
        if (!runner({*this, weights.data(), unchecked, own, first, count})) valid = false;
        std::copy_n(own[result].lane, count, results + first);
      }
      if (worker == 0) watch.tick(kStepsPerTurn);
    }
  };

  {
    const Crew crew(workers - 1, work, [&] { next = cases; });
    work(0);
  }
  return valid;
}

}  // namespace lpm
