// The sums and bets on an experiment's rows: within their arrays for any input, and for valid input
// the same as the plain formulas.
#include <eclosed/detail/rows/columns.hpp>
#include <eclosed/detail/rows/planned_betting.hpp>

#include "choices.hpp"

namespace core = eclosed::ECLOSED_ISA;
using Values = std::vector<double>;

namespace {

constexpr size_t stakes = core::lane_count;

struct Table {
  bool is_valid;
  Values values, counts;  // the second is empty if each row is one unit

  explicit Table(Choices& in) : is_valid(in.pick(7) < 7), values(in.pick(1200)) {
    const double scale = in.pick(1) ? 1 : std::pow(10.0, static_cast<double>(in.pick(480)) - 240);
    const double offset = in.pick(3) ? 0 : 1000;
    // In runs, so that a few bytes make a long table.
    for (size_t i = 0; i < values.size();) {
      const double size = in.pick(7) ? 1 : 100, own = in.pick(7) ? size * in.pick(255) - 100 : NAN;
      const double value = is_valid ? scale * (offset + own) : in.raw();
      for (size_t run = 1 + in.pick(40); run > 0 && i < values.size(); --run) values[i++] = value;
    }
    counts.resize(in.pick(1) * values.size());
    for (double& count : counts) count = is_valid ? (in.pick(3) + 1) % 4 : in.raw();
  }

  core::Observations rows() const {
    return {values.data(), counts.empty() ? nullptr : counts.data(), values.size()};
  }

  double units(size_t row) const {
    return std::isnan(values[row]) ? 0 : counts.empty() ? 1 : counts[row];
  }

  template <class Term>
  long double sum(Term term) const {
    long double total = 0;
    for (size_t row = 0; row < values.size(); ++row) {
      if (units(row) > 0) total += units(row) * term(static_cast<long double>(values[row]));
    }
    return total;
  }
};

bool agree(long double a, long double b, long double scale) {
  return std::fabs(a - b) <= 1e-9 * scale;
}

void check_moments(const Table& table, const core::Moments& found) {
  insist(found.count == table.sum([](auto) { return 1; }));
  if (found.count == 0) return;
  const auto mean = table.sum([&](auto y) { return y - found.origin; }) / found.count;
  const auto central = [&](int power) {
    return table.sum([&](auto y) { return std::pow(y - found.origin - mean, power); });
  };
  const auto root = std::sqrt(central(2));
  insist(agree(found.offset, mean, root) && agree(found.root_squares, root, root));
  insist(root == 0 || agree(found.skew, central(3) / (root * root * root), 1));
}

// Beside a column of marks, a column is wholly correlated with itself, and is its own combination.
void try_columns(const Table& table, const core::Moments& own, core::Context& context) {
  const size_t size = table.values.size();
  const std::vector<std::uint8_t> marks(size, 1);
  const core::MetricColumn columns[] = {{table.values.data(), nullptr}, {nullptr, marks.data()}};
  const core::Moments moments[] = {own, {own.count, 1}};
  const double coefficients[] = {1, 3}, origins[] = {0, 1};
  Values units(size), correlations(4), coskews(1), combined(size);
  for (size_t row = 0; row < size; ++row) units[row] = table.units(row);
  const core::MetricRows rows{columns, 2, 0, size};
  core::add_products(rows, units.data(), moments, {correlations.data(), coskews.data(), 1},
                     context);
  core::combine_columns(rows, coefficients, origins, 0, combined.data(), context);
  if (!table.is_valid) return;
  insist(agree(correlations[0], own.root_squares > 0, 1) && correlations[1] == 0);
  insist(agree(coskews[0], own.skew, 1));
  for (size_t row = 0; row < size; ++row)
    insist(units[row] == 0 || combined[row] == table.values[row]);
}

void try_bets(Choices& in, const Table& table, core::Bet bet, core::Context& context) {
  Values sizes(stakes), gains(2 * stakes);
  const double largest = table.is_valid ? 8 * in.fraction() : in.raw();
  for (size_t k = 0; k < stakes; ++k) sizes[k] = std::ldexp(largest, -static_cast<int>(k));
  const double rare = std::pow(0.5, 1 + in.pick(28));
  bet.own_chance = in.pick(1) ? rare : 1 - rare;
  bet.other_chance = 1 - bet.own_chance;
  bet.stakes = sizes.data();
  const double squares =
      core::add_log_wealth(table.rows(), bet, &gains[0], &gains[stakes], context);
  const double variance = bet.own_chance * bet.other_chance * squares;
  double wealths[2] = {};
  core::bet_toward(table.is_valid ? in.pick(30) : in.raw(),
                   {1, gains.data(), &variance, variance * in.pick(100)}, wealths);
  if (!table.is_valid) return;

  const size_t k = in.pick(2 * stakes - 1);
  const double stake = (k < stakes ? 1 : -1) * sizes[k % stakes];
  const auto expected = table.sum([&](auto y) {
    const auto z = (y - bet.origin - bet.offset) / bet.spread;
    const auto b =
        std::clamp<long double>(stake * z, -0.5 / bet.other_chance, 0.5 / bet.own_chance);
    return std::log1p(bet.other_chance * b);
  });
  insist(agree(gains[k], expected, 1 + std::fabs(expected)));
  // A planned bet mixes those at the stakes and no bet at all.
  const auto [least, most] = std::minmax_element(gains.begin(), gains.end());
  for (double wealth : wealths) {
    insist(std::fmin(*least, 0) - 1e-9 <= wealth && wealth <= std::fmax(*most, 0) + 1e-9);
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* bytes, size_t size) {
  Choices in(bytes, size);
  const Table table(in);
  core::Call call;
  core::Extremes extremes;
  const auto moments_of = [&](size_t first, size_t end) {
    return core::find_moments(table.rows().between(first, end), extremes, call.context);
  };
  const size_t end = table.values.size(), split = in.pick(end);
  const core::Moments whole = moments_of(0, end), past = moments_of(0, split),
                      now = moments_of(split, end);
  if (table.is_valid) {
    check_moments(table, whole);
    check_moments(table, core::merged(past, now));
  }
  try_columns(table, whole, call.context);
  if (core::Bet bet{}; core::choose_score(now, past, bet)) try_bets(in, table, bet, call.context);
  return 0;
}
