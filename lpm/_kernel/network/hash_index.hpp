// Hashing for the layers of a sweep and of a beam search.
#pragma once

#include "network/problem.hpp"

namespace lpm::network {

inline std::uint64_t mix(std::uint64_t hash, std::uint64_t word) {
  hash = (hash ^ word) * 0x9E3779B97F4A7C15u;
  return (hash ^ (hash >> 32)) * 0xD6E8FEB86659FD93u;
}

// An open-addressed index of the items of some vector. It is sized beforehand and never grows.
class HashIndex {
 public:
  void reset(std::size_t most_items) {
    for (shift_ = 62; (std::size_t{1} << (64 - shift_)) < most_items + most_items / 2 + 1;) --shift_;
    cells_.assign(std::size_t{1} << (64 - shift_), kNone);
  }

  std::size_t bytes() const { return cells_.capacity() * sizeof(Index); }

  void prefetch([[maybe_unused]] std::uint64_t hash) const {
#ifdef __GNUC__
    __builtin_prefetch(&cells_[hash >> shift_]);
#endif
  }

  // The cell that holds the position of the item, or else the empty cell for it.
  template <typename Matches>
  Index& find(std::uint64_t hash, Matches matches) {
    std::size_t at = hash >> shift_;
    while (cells_[at] != kNone && !matches(cells_[at])) at = (at + 1) & (cells_.size() - 1);
    return cells_[at];
  }

 private:
  Indices cells_;
  int shift_ = 62;
};

}  // namespace lpm::network
