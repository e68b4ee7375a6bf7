#include "slopes/precise.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "common/large_array.hpp"

namespace lpm {
namespace {

// A number from 0 to 1 in base 2^32, the least digit first. The last digit is the whole part.
template <std::size_t Digits>
using Fixed = std::array<std::uint32_t, Digits>;

template <std::size_t Digits>
bool less(const Fixed<Digits>& a, const Fixed<Digits>& b) {
  return std::lexicographical_compare(a.rbegin(), a.rend(), b.rbegin(), b.rend());
}

// Returns a + b, or a - b, which must not be negative.
template <std::size_t Digits>
Fixed<Digits> add(Fixed<Digits> a, const Fixed<Digits>& b, bool subtract) {
  std::uint64_t carry = subtract;
  for (std::size_t at = 0; at < Digits; ++at, carry >>= 32) {
    carry += std::uint64_t{a[at]} + (subtract ? ~b[at] : b[at]);
    a[at] = static_cast<std::uint32_t>(carry);
  }
  return a;
}

// The smaller of an input's two probabilities, which is the one known to all its digits, as digits / 2^(32 shift).
struct Factor {
  std::array<std::uint32_t, 3> digits;
  std::size_t shift;
  double value;
  bool of_high;

  explicit Factor(Chance chance) : value(std::min(chance.p, chance.q)), of_high(chance.p < chance.q) {
    int exponent;
    double rest = std::frexp(value, &exponent);
    const int zero_digits = std::max(-exponent, 0) / 32;
    rest = std::ldexp(rest, exponent + 32 * zero_digits);
    shift = static_cast<std::size_t>(zero_digits) + digits.size();
    for (std::size_t at = digits.size(); at-- > 0;) {
      rest *= 0x1p32;
      rest -= digits[at] = static_cast<std::uint32_t>(rest);
    }
  }

  template <std::size_t Digits>
  Fixed<Digits> times(const Fixed<Digits>& number) const {
    std::array<std::uint32_t, Digits + 3> product{};
    for (std::size_t own = 0; own < digits.size(); ++own) {
      std::uint64_t carry = 0;
      for (std::size_t at = 0; at < Digits; ++at, carry >>= 32) {
        carry += std::uint64_t{digits[own]} * number[at] + product[own + at];
        product[own + at] = static_cast<std::uint32_t>(carry);
      }
      product[own + Digits] = static_cast<std::uint32_t>(carry);
    }
    Fixed<Digits> result{};
    for (std::size_t at = shift; at < product.size(); ++at) result[at - shift] = product[at];
    return result;
  }
};

template <std::size_t Digits>
double to_double(const Fixed<Digits>& number) {
  double value = 0;
  for (std::uint32_t digit : number) value = value * 0x1p-32 + digit;
  return value;
}

// A format for the probabilities of nodes. `expand` computes that of a node, with an error below 2^-kBits, and returns
// the difference of its branches.
template <std::size_t Digits>
struct FixedPoint {
  static constexpr int kBits = 32 * (Digits - 1);
  Fixed<Digits> digits;

  static FixedPoint of(bool truth) {
    FixedPoint number{};
    number.digits.back() = truth;
    return number;
  }

  double expand(const Factor& factor, const FixedPoint& low, const FixedPoint& high) {
    const bool falls = less(high.digits, low.digits);
    const Fixed<Digits> gap = falls ? add(low.digits, high.digits, true) : add(high.digits, low.digits, true);
    digits = add((factor.of_high ? low : high).digits, factor.times(gap), factor.of_high == falls);
    return falls ? -to_double(gap) : to_double(gap);
  }
};

// The quickest format: a double, and what rounding has left out of it.
struct TwoDoubles {
  static constexpr int kBits = 100;
  double head, tail;

  static TwoDoubles of(bool truth) { return {truth ? 1.0 : 0.0, 0}; }

  // Knuth's sum without error.
  static TwoDoubles sum(double a, double b) {
    const double head = a + b, from_b = head - a;
    return {head, (a - (head - from_b)) + (b - from_b)};
  }

  double expand(const Factor& factor, const TwoDoubles& low, const TwoDoubles& high) {
    TwoDoubles gap = sum(high.head, -low.head);
    gap.tail += high.tail - low.tail;
    const TwoDoubles& base = factor.of_high ? low : high;
    const double weight = factor.of_high ? factor.value : -factor.value, product = weight * gap.head;
    const TwoDoubles total = sum(base.head, product);
    *this = sum(total.head, total.tail + base.tail + std::fma(weight, gap.head, -product) + weight * gap.tail);
    return gap.head + gap.tail;
  }
};

// Fills `slopes` by level, and says whether rounding has left every one of them 12 digits.
template <class Format>
bool differentiate(TableView table, const std::vector<Factor>& factors, const LargeArray<double>& reach,
                   std::vector<Slope>& slopes, Watch& watch) {
  watch.require(table.size * (sizeof(Format) + sizeof(double)));
  LargeArray<Format> values(table.size);
  values[kFalseRow] = Format::of(false);
  values[kTrueRow] = Format::of(true);
  slopes.assign(factors.size(), Slope{0, 0});
  std::vector<double> reached(factors.size(), 0);
  for (std::size_t index = 2; index < table.size; ++index) {
    watch.tick(Format::kBits / 32);
    const Row& row = table.rows[index];
    const double term = reach[index] * values[index].expand(factors[row.level], values[row.low], values[row.high]);
    slopes[row.level].value += term;
    slopes[row.level].magnitude += std::abs(term);
    reached[row.level] += reach[index];
  }
  // Each level below a node adds at most one unit of the last digit to its error.
  const double least = std::ldexp(1e12 * static_cast<double>(factors.size()), -Format::kBits);
  for (std::size_t level = 0; level < slopes.size(); ++level) {
    if (slopes[level].magnitude < least * reached[level]) return false;
  }
  return true;
}

}  // namespace

std::vector<Slope> precise_gradient(const Diagram& diagram, std::vector<Chance> signals, Watch& watch) {
  std::vector<Slope> slopes(diagram.signals(), Slope{1, 1});  // at first, of the module that reads the signal
  LargeArray<double> reach;
  std::vector<Factor> factors;
  std::vector<Slope> by_level;
  for (const Module& module : diagram.modules) {
    reach.assign(module.table.size, 0);
    reach[module.table.root] = 1;
    for (std::size_t index = module.table.size; index-- > 2;) {
      watch.tick();
      const Row& row = module.table.rows[index];
      const Chance weight = signals[module.inputs[row.level]];
      reach[row.low] += reach[index] * weight.q;
      reach[row.high] += reach[index] * weight.p;
    }
    signals.push_back({reach[kTrueRow], reach[kFalseRow]});
    factors.clear();
    for (std::uint32_t input : module.inputs) factors.emplace_back(signals[input]);
    // The widest format reaches below the smallest double.
    if (!differentiate<TwoDoubles>(module.table, factors, reach, by_level, watch) &&
        !differentiate<FixedPoint<6>>(module.table, factors, reach, by_level, watch) &&
        !differentiate<FixedPoint<14>>(module.table, factors, reach, by_level, watch)) {
      differentiate<FixedPoint<38>>(module.table, factors, reach, by_level, watch);
    }
    for (std::size_t level = 0; level < by_level.size(); ++level) slopes[module.inputs[level]] = by_level[level];
  }
  for (std::size_t number = diagram.modules.size(); number-- > 0;) {
    const Slope outer = slopes[diagram.variables + number];
    for (std::uint32_t input : diagram.modules[number].inputs) {
      slopes[input] = {outer.value * slopes[input].value, outer.magnitude * slopes[input].magnitude};
    }
  }
  return slopes;
}

}  // namespace lpm
