#include "diagram/sifting.hpp"

#include <algorithm>
#include <numeric>

namespace lpm {
namespace {

// A variable is named by the level that it had at the start.
class Sifter {
 public:
  Sifter(const Store& store, const std::vector<Edge>& roots, std::uint32_t levels, Watch& watch)
      : watch_(watch), members_(levels), order_(levels), size_(store.size()) {
    std::iota(order_.begin(), order_.end(), 0);
    watch.require(store.bytes() + 2 * size_ * (sizeof(Node) + sizeof(std::uint32_t)));
    nodes_.reserve(size_ * 3 / 2);
    nodes_.push_back({kTerminalLevel, 0, 0, 0});
    for (std::uint32_t index = 1; index < store.size(); ++index) {
      nodes_.push_back({store[index].level, hold(store[index].low), hold(store[index].high), 0});
      members_.at(store[index].level).push_back(index);
    }
    for (Edge root : roots) hold(root);
  }

  void sift_all() {
    std::vector<std::uint32_t> turn = order_;
    std::stable_sort(turn.begin(), turn.end(), [&](auto a, auto b) { return members_[a].size() > members_[b].size(); });
    for (std::uint32_t variable : turn) {
      // A lone node is a variable that no gate has used yet, or one that can save nothing.
      if (members_[variable].size() > 1) sift_one(variable);
    }
  }

  Sifted write(Store& store, std::vector<Edge>& roots) {
    const auto renamed = [&](Edge edge) { return (nodes_[edge >> 1].readers << 1) | (edge & 1); };
    LargeArray<Row> rows{store[0]};
    rows.reserve(size_);
    nodes_[0].readers = 0;  // From here on that field holds the new index.
    for (auto level = static_cast<std::uint32_t>(order_.size()); level-- > 0;) {
      for (std::uint32_t index : members_[order_[level]]) {
        nodes_[index].readers = static_cast<std::uint32_t>(rows.size());
        rows.push_back({level, renamed(nodes_[index].low), renamed(nodes_[index].high)});
      }
    }
    std::transform(roots.begin(), roots.end(), roots.begin(), renamed);
    store.reset(std::move(rows));
    return {order_, steps_};
  }

 private:
  struct Node {
    std::uint32_t variable;
    Edge low, high;
    std::uint32_t readers;
  };

  Edge hold(Edge edge) {
    ++nodes_[edge >> 1].readers;
    return edge;
  }

  void sift_one(std::uint32_t variable) {
    std::size_t level = static_cast<std::size_t>(std::find(order_.begin(), order_.end(), variable) - order_.begin());
    std::size_t best_level = level, best_size = size_;
    const std::size_t start = level;
    const auto step = [&](bool down) { swap(down ? level++ : --level); };
    const auto search = [&](bool down, std::size_t end) {
      // A variable that has made the diagrams 5% larger seldom recovers further on.
      while (level != end && size_ <= best_size + best_size / 20 + 1) {
        step(down);
        if (size_ < best_size) best_level = level, best_size = size_;
      }
    };
    search(true, order_.size() - 1);
    while (level != start) step(false);
    search(false, 0);
    while (level != best_level) step(level < best_level);
  }

  // Exchanges a level with the one below it. Every node keeps its index and its function.
  void swap(std::size_t level) {
    const std::uint32_t upper = order_[level], lower = order_[level + 1];
    std::swap(order_[level], order_[level + 1]);
    std::vector<std::uint32_t>& uppers = members_[upper];
    std::vector<std::uint32_t>& lowers = members_[lower];
    steps_ += uppers.size() + 1;
    watch_.tick(uppers.size() + 1);
    const auto tests_lower = [&](Edge edge) { return nodes_[edge >> 1].variable == lower; };
    tangled_.clear();
    std::size_t kept = 0;
    for (std::uint32_t index : uppers) {
      if (tests_lower(nodes_[index].low) || tests_lower(nodes_[index].high)) {
        tangled_.push_back(index);
      } else {
        uppers[kept++] = index;
      }
    }
    if (tangled_.empty()) return;
    uppers.resize(kept);
    size_ -= kept + tangled_.size() + lowers.size();
    for (bits_ = 2; (std::size_t{1} << bits_) < 2 * (kept + 2 * tangled_.size());) ++bits_;
    slots_.assign(std::size_t{1} << bits_, 0);
    for (std::uint32_t index : uppers) slot_of(nodes_[index].low, nodes_[index].high) = index;

    const auto cofactor = [&](Edge edge, bool side) {
      return tests_lower(edge) ? (side ? nodes_[edge >> 1].high : nodes_[edge >> 1].low) ^ (edge & 1) : edge;
    };
    for (std::uint32_t index : tangled_) {
      const Node old = nodes_[index];
      const Edge low = hold(node(upper, cofactor(old.low, false), cofactor(old.high, false)));
      const Edge high = hold(node(upper, cofactor(old.low, true), cofactor(old.high, true)));
      --nodes_[old.low >> 1].readers;
      --nodes_[old.high >> 1].readers;
      nodes_[index] = {lower, low, high, old.readers};
    }
    // Only nodes of the lower level can have lost their last reader: their children have just gained new ones.
    for (std::uint32_t index : lowers) {
      if (nodes_[index].readers > 0) {
        tangled_.push_back(index);
        continue;
      }
      --nodes_[nodes_[index].low >> 1].readers;
      --nodes_[nodes_[index].high >> 1].readers;
      free_.push_back(index);
    }
    lowers.assign(tangled_.begin(), tangled_.end());
    steps_ += lowers.size();
    size_ += uppers.size() + lowers.size();
  }

  std::uint32_t& slot_of(Edge low, Edge high) {
    std::size_t at = mix(low, high) >> (64 - bits_);
    while (slots_[at] && (nodes_[slots_[at]].low != low || nodes_[slots_[at]].high != high)) {
      at = (at + 1) & (slots_.size() - 1);
    }
    return slots_[at];
  }

  Edge node(std::uint32_t variable, Edge low, Edge high) {
    if (low == high) return low;
    const Edge sign = high & 1;
    std::uint32_t& slot = slot_of(low ^ sign, high ^ sign);
    if (!slot) {
      if (free_.empty()) {
        free_.push_back(static_cast<std::uint32_t>(nodes_.size()));
        nodes_.emplace_back();
      }
      slot = free_.back();
      free_.pop_back();
      nodes_[slot] = {variable, hold(low ^ sign), hold(high ^ sign), 0};
      members_[variable].push_back(slot);
    }
    return (slot << 1) | sign;
  }

  Watch& watch_;
  LargeArray<Node> nodes_;
  std::vector<std::vector<std::uint32_t>> members_;  // by variable
  std::vector<std::uint32_t> order_, free_, tangled_, slots_;
  std::size_t size_;
  std::uint64_t steps_ = 0;
  unsigned bits_ = 0;
};

}  // namespace

Sifted sift(Store& store, std::vector<Edge>& roots, std::uint32_t levels, Watch& watch) {
  Sifter sifter(store, roots, levels, watch);
  sifter.sift_all();
  return sifter.write(store, roots);
}

}  // namespace lpm
