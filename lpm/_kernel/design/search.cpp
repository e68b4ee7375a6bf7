#include "design/search.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <functional>
#include <limits>

namespace lpm {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
// Rounding may cost a load its last cell, and never a budget: that keeps the bounds valid.
constexpr double kRounding = 1e-7;

// For each node, constraint and budget: the least loss from there on, if every node could choose for itself.
class Bounds {
 public:
  Bounds(const Choices& choices, bool by_working, Watch& watch) : choices_(choices) {
    for (const Constraint& constraint : choices.constraints) {
      start_.push_back(stride_);
      stride_ += static_cast<std::size_t>(constraint.room / constraint.cell + kRounding) + 1;
    }
    start_.push_back(stride_);
    const TableView& table = choices.table;
    watch.require(table.size * stride_ * sizeof(double));
    values_.assign(table.size * stride_, kInfinity);
    std::fill_n(&values_[kFalseRow * stride_], stride_, by_working ? 0 : 1);
    std::fill_n(&values_[kTrueRow * stride_], stride_, by_working ? -1 : 0);

    std::vector<std::vector<std::uint32_t>> by_level(choices.first.size() - 1);
    for (std::uint32_t node = 2; node < table.size; ++node) by_level.at(table.rows[node].level).push_back(node);
    for (std::size_t level = by_level.size(); level-- > 0;) {
      for (std::uint32_t node : by_level[level]) {
        for (std::size_t option = choices.first[level]; option < choices.first[level + 1]; ++option) {
          offer(node, option);
          watch.tick(stride_ / 8 + 1);
        }
      }
    }
  }

  std::size_t bytes() const { return values_.size() * sizeof(double); }
  double at(std::uint32_t node, std::size_t column) const { return values_[node * stride_ + column]; }

  std::size_t column(std::size_t constraint, double room) const {
    return start_[constraint] + static_cast<std::size_t>(room / choices_.constraints[constraint].cell + kRounding);
  }

 private:
  void offer(std::uint32_t node, std::size_t option) {
    const Row& row = choices_.table.rows[node];
    const double p = choices_.chances[2 * option], q = choices_.chances[2 * option + 1];
    const std::size_t count = choices_.constraints.size();
    for (std::size_t constraint = 0; constraint < count; ++constraint) {
      const std::size_t start = start_[constraint], cells = start_[constraint + 1] - start;
      const double load = choices_.loads[option * count + constraint] / choices_.constraints[constraint].cell;
      if (load >= cells) continue;
      const auto spent = static_cast<std::size_t>(load);
      const double *low = &values_[row.low * stride_ + start], *high = &values_[row.high * stride_ + start];
      double* best = &values_[node * stride_ + start + spent];
      for (std::size_t left = 0; left < cells - spent; ++left) {
        best[left] = std::min(best[left], q * low[left] + p * high[left]);
      }
    }
  }

  const Choices& choices_;
  std::vector<std::size_t> start_;
  std::size_t stride_ = 0;
  std::vector<double> values_;
};

// A node that a path may be at when the levels above are fixed.
struct Slot {
  std::uint32_t node;
  std::uint32_t low, high;  // places in the next layer; a node of a later level is only handed on, to `low`
  double reach;
};

struct Branch {
  double bound;
  std::size_t option;
};

struct Layer {
  std::vector<Slot> slots;
  std::vector<double> room;  // by constraint
  std::vector<Branch> open;  // the most promising is last
  std::size_t chosen = 0;
};

class Search {
 public:
  Search(const Choices& choices, const Request& request, Watch& watch)
      : choices_(choices), request_(request), watch_(watch), bounds_(choices, request.by_working, watch) {
    lay_out();
  }

  Outcome run() {
    std::size_t level = 0;
    branch(level);
    for (;;) {
      Layer& layer = layers_[level];
      if (layer.open.empty() || layer.open.back().bound >= cutoff_) {
        layer.open.clear();
        outcome_.finished = level == 0;
        if (outcome_.finished || is_spent()) break;
        --level;
        continue;
      }
      const Branch next = layer.open.back();
      layer.open.pop_back();
      layer.chosen = next.option;
      if (level + 2 < layers_.size()) {
        descend(level);
        branch(++level);
      } else {
        accept(next.bound);
        if (request_.any_will_do) break;
      }
    }
    outcome_.bound = cutoff_;
    for (const Layer& layer : layers_) {
      if (!layer.open.empty()) outcome_.bound = std::min(outcome_.bound, layer.open.back().bound);
    }
    return outcome_;
  }

 private:
  using Clock = std::chrono::steady_clock;

  void lay_out() {
    constexpr std::uint32_t kNowhere = std::numeric_limits<std::uint32_t>::max();
    layers_.resize(choices_.first.size());
    layers_[0].slots.push_back({choices_.table.root, 0, 0, 1});
    for (const Constraint& constraint : choices_.constraints) layers_[0].room.push_back(constraint.room);
    std::vector<std::uint32_t> places(choices_.table.size, kNowhere);
    std::size_t bytes = bounds_.bytes();
    for (std::size_t level = 0; level + 1 < layers_.size(); ++level) {
      std::vector<Slot>& next = layers_[level + 1].slots;
      const auto place = [&](std::uint32_t node) {
        if (places[node] == kNowhere) {
          places[node] = static_cast<std::uint32_t>(next.size());
          next.push_back({node, 0, 0, 0});
        }
        return places[node];
      };
      for (Slot& slot : layers_[level].slots) {
        const Row& row = choices_.table.rows[slot.node];
        slot.low = place(row.level == level ? row.low : slot.node);
        slot.high = place(row.level == level ? row.high : slot.node);
      }
      for (const Slot& slot : next) places[slot.node] = kNowhere;
      next.shrink_to_fit();
      watch_.require(bytes += next.size() * sizeof(Slot));
      watch_.tick(next.size());
    }
  }

  // Lists the options of a level that fit and may beat the cutoff.
  void branch(std::size_t level) {
    Layer& layer = layers_[level];
    const std::size_t count = layer.room.size();
    for (std::size_t option = choices_.first[level]; option < choices_.first[level + 1]; ++option) {
      const double* load = choices_.loads + option * count;
      if (!std::equal(load, load + count, layer.room.begin(), std::less_equal<>())) continue;
      double bound = -kInfinity;
      for (std::size_t constraint = 0; constraint < count && bound < cutoff_; ++constraint) {
        const std::size_t column = bounds_.column(constraint, layer.room[constraint] - load[constraint]);
        bound = std::max(bound, expected_loss(level, option, column));
      }
      if (bound < cutoff_) layer.open.push_back({bound, option});
    }
    spend(choices_.first[level + 1] - choices_.first[level] + layer.slots.size());
    std::sort(layer.open.begin(), layer.open.end(), [](const Branch& first, const Branch& second) {
      return first.bound != second.bound ? first.bound > second.bound : first.option > second.option;
    });
  }

  double expected_loss(std::size_t level, std::size_t option, std::size_t column) {
    double working = 0, failing = 0, untested = 0;
    for (const Slot& slot : layers_[level].slots) {
      const Row& row = choices_.table.rows[slot.node];
      if (row.level == level) {
        working += slot.reach * bounds_.at(row.high, column);
        failing += slot.reach * bounds_.at(row.low, column);
      } else {
        untested += slot.reach * bounds_.at(slot.node, column);
      }
    }
    spend(layers_[level].slots.size());
    return choices_.chances[2 * option] * working + choices_.chances[2 * option + 1] * failing + untested;
  }

  void descend(std::size_t level) {
    const Layer& layer = layers_[level];
    Layer& next = layers_[level + 1];
    const double p = choices_.chances[2 * layer.chosen], q = choices_.chances[2 * layer.chosen + 1];
    for (Slot& slot : next.slots) slot.reach = 0;
    for (const Slot& slot : layer.slots) {
      const bool tested = choices_.table.rows[slot.node].level == level;
      next.slots[slot.low].reach += tested ? q * slot.reach : slot.reach;
      if (tested) next.slots[slot.high].reach += p * slot.reach;
    }
    const double* load = choices_.loads + layer.chosen * layer.room.size();
    next.room = layer.room;
    for (double& room : next.room) room -= *load++;
  }

  // Below the last level there are only terminals, so there the bound is the loss itself.
  void accept(double loss) {
    outcome_.choice.clear();
    for (std::size_t level = 0; level + 1 < layers_.size(); ++level) {
      outcome_.choice.push_back(layers_[level].chosen - choices_.first[level]);
    }
    cutoff_ = loss - request_.tolerance * std::abs(loss);
  }

  void spend(std::size_t steps) {
    work_ += steps;
    watch_.tick(steps);
  }

  bool is_spent() {
    if (work_ > request_.work) return true;
    if (work_ < next_look_) return false;
    next_look_ = work_ + 100000;
    return std::chrono::duration<double>(Clock::now() - started_).count() > request_.seconds;
  }

  const Clock::time_point started_ = Clock::now();
  const Choices& choices_;
  const Request& request_;
  Watch& watch_;
  const Bounds bounds_;
  std::vector<Layer> layers_;  // one per level, and one for the terminals
  double cutoff_ = request_.cutoff;
  std::uint64_t work_ = 0, next_look_ = 100000;
  Outcome outcome_;
};

}  // namespace

Outcome search(const Choices& choices, const Request& request, Watch& watch) {
  return Search(choices, request, watch).run();
}

}  // namespace lpm
