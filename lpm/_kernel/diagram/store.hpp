// The nodes of diagrams under construction: each exists once, and results of operations on them are remembered.
#pragma once

#include <algorithm>
#include <cstdint>

#include "common/large_array.hpp"
#include "common/table.hpp"
#include "common/watch.hpp"

namespace lpm {

inline std::uint64_t mix(std::uint32_t first, std::uint32_t second) {
  const std::uint64_t product = ((std::uint64_t{first} << 32) | second) * 0x9E3779B97F4A7C15ull;
  return (product ^ (product >> 32)) * 0xD6E8FEB86659FD93ull;
}

class Store {
 public:
  static constexpr std::uint32_t kUnknown = 0xFFFFFFFFu;

  // At most 2^`most_memo_bits` results are remembered.
  Store(std::uint32_t terminals, Watch& watch, unsigned most_memo_bits = kMostBits)
      : watch_(watch), terminals_(terminals), most_memo_bits_(most_memo_bits) {
    rows_.assign(terminals, Row{kTerminalLevel, 0, 0});
    resize(6);
  }

  const Row& operator[](std::uint32_t index) const { return rows_[index]; }
  std::uint32_t size() const { return static_cast<std::uint32_t>(rows_.size()); }
  std::size_t bytes() const { return bytes_for(bits_); }

  std::uint32_t find_or_add(const Row& row) {
    if (rows_.size() >= capacity(bits_)) resize(bits_ + 1);
    const std::uint32_t hash = hash_of(row);
    for (std::size_t at = hash >> (32 - bits_);; at = (at + 1) & (slots_.size() - 1)) {
      Slot& slot = slots_[at];
      if (slot.index == 0) {
        slot = {hash, size()};
        rows_.push_back(row);
        return slot.index;
      }
      if (slot.hash != hash) continue;
      const Row& found = rows_[slot.index];
      if (found.level == row.level && found.low == row.low && found.high == row.high) return slot.index;
    }
  }

  std::uint32_t recall(std::uint32_t first, std::uint32_t second) const {
    const Memo& memo = memos_[memo_index(first, second)];
    return memo.first == first && memo.second == second ? memo.result : kUnknown;
  }
  void remember(std::uint32_t first, std::uint32_t second, std::uint32_t result) {
    // A recursion that forgets too much takes exponential time, even when it makes few nodes.
    if (++remembered_ > 2 * memos_.size()) grow_memos();
    memos_[memo_index(first, second)] = {first, second, result};
  }

  // Hints that `find_or_add` or `recall` will soon be called with these arguments.
  void expect(const Row& row) const { prefetch(&slots_[hash_of(row) >> (32 - bits_)]); }
  void expect_recall(std::uint32_t first, std::uint32_t second) const { prefetch(&memos_[memo_index(first, second)]); }

  // Says how much of the budget is taken by others.
  void share_budget_with(std::size_t bytes) { others_bytes_ = bytes; }

  // Replaces all nodes, and forgets every result.
  void reset(LargeArray<Row>&& rows) {
    rows_ = std::move(rows);
    std::fill(memos_.begin(), memos_.end(), Memo{0, 0, 0});
    unsigned bits = 6;
    while (capacity(bits) < 2 * rows_.size() && bits < bits_) ++bits;
    resize(bits);
  }

 private:
  struct Slot {
    std::uint32_t hash, index;
  };
  struct Memo {
    std::uint32_t first, second, result;
  };
  static constexpr unsigned kMostBits = 30;  // An index shares its 32 bits with a sign and a flag.

  static std::size_t capacity(unsigned bits) { return (std::size_t{3} << bits) / 4; }
  unsigned memo_bits_for(unsigned bits) const { return std::max(memo_bits_, std::min(bits - 1, most_memo_bits_)); }
  std::size_t bytes_for(unsigned bits) const {
    return capacity(bits) * sizeof(Row) + (sizeof(Slot) << bits) + (sizeof(Memo) << memo_bits_for(bits));
  }
  static std::uint32_t hash_of(const Row& row) {
    return static_cast<std::uint32_t>(mix(row.low + row.level * 0x85EBCA6Bu, row.high) >> 32);
  }
  std::size_t memo_index(std::uint32_t first, std::uint32_t second) const {
    return static_cast<std::size_t>(mix(first, second) >> (64 - memo_bits_));
  }

  void resize(unsigned bits) {
    if (bits > kMostBits) throw OverBudget();
    watch_.require(bytes_for(bits) + others_bytes_);
    bits_ = bits;
    slots_ = LargeArray<Slot>();
    reserve(rows_, capacity(bits), watch_);
    if (memo_bits_ != memo_bits_for(bits)) resize_memos(memo_bits_for(bits));
    assign_zeros(slots_, std::size_t{1} << bits, watch_);
    for (std::uint32_t index = terminals_; index < size(); ++index) {
      watch_.tick();
      if (index + 16 < size()) expect(rows_[index + 16]);
      const std::uint32_t hash = hash_of(rows_[index]);
      std::size_t at = hash >> (32 - bits);
      while (slots_[at].index != 0) at = (at + 1) & (slots_.size() - 1);
      slots_[at] = {hash, index};
    }
  }

  void grow_memos() {
    remembered_ = 0;
    const bool fits = bytes() + others_bytes_ + 2 * memos_.size() * sizeof(Memo) <= watch_.budget() / 2;
    if (fits && memo_bits_ < most_memo_bits_) resize_memos(memo_bits_ + 1);
  }

  void resize_memos(unsigned bits) {
    const LargeArray<Memo> old = std::move(memos_);
    memo_bits_ = bits;
    assign_zeros(memos_, std::size_t{1} << bits, watch_);
    for (const Memo& memo : old) {
      watch_.tick();
      if (memo.first != 0) memos_[memo_index(memo.first, memo.second)] = memo;
    }
  }

  Watch& watch_;
  std::uint32_t terminals_;
  unsigned most_memo_bits_, memo_bits_ = 0, bits_ = 0;
  std::size_t others_bytes_ = 0, remembered_ = 0;
  LargeArray<Row> rows_;
  LargeArray<Slot> slots_;
  LargeArray<Memo> memos_;
};

}  // namespace lpm
