// The bets on an evaluation's items: within their arrays for any input, and finite for valid input.
#include <eclosed/detail/items/drift.hpp>
#include <eclosed/detail/items/limits.hpp>
#include <eclosed/detail/items/testing.hpp>

#include "choices.hpp"

namespace core = eclosed::ECLOSED_ISA;
using Values = std::vector<double>;

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* bytes, size_t size) {
  Choices in(bytes, size);

  // What the bindings check is always valid here. They do not check the scores or the states.
  const bool is_valid = in.pick(7) < 7;
  const size_t models = 1 + in.pick(2), count = in.pick(300), places = 1 + in.pick(19);
  const double total = in.pick(1) ? core::infinity : std::fmax(count + in.pick(3) * 100, 1);
  const double plan = std::fmin(static_cast<double>(in.pick(400)), total - 1);
  const double null =
      std::fmax(in.pick(1) ? in.fraction() : std::pow(0.1, in.pick(300)), core::least_null_mean);
  const double log_threshold = is_valid ? 0.5 + static_cast<double>(in.pick(750)) : in.raw();

  std::vector<core::Stream> followed;
  for (size_t place = 0; place < places; ++place) {
    const auto row = [&] { return static_cast<std::int64_t>(in.pick(models)) - 1; };
    if (in.pick(7) < 7) followed.push_back({static_cast<std::int64_t>(place), row(), row()});
  }
  const core::Streams streams{followed.data(), followed.size()};
  const auto states = [&](size_t width) {
    Values values(places * width);
    if (!is_valid) values[in.pick(values.size() - 1)] = in.raw();
    return values;
  };
  const size_t bets = core::bets_per_stream;
  Values sums = states(1), squares = states(1), planned = states(1), reserve = states(bets);
  Values limit_sums = states(1), limit_squares = states(1), intercepts = states(bets);
  Values slopes = states(bets), drift = states(bets), targets(places), scores(models * count + 1);
  for (double& target : targets) target = in.pick(3) ? static_cast<double>(in.pick(20)) : in.raw();
  const size_t split = in.pick(count);
  for (size_t i = 0; i < scores.size();) {  // in runs, so that a few bytes make a long table
    const double score = is_valid ? in.fraction() : in.raw();
    for (size_t run = 1 + in.pick(200); run > 0 && i < scores.size(); --run) scores[i++] = score;
  }

  core::Call call;
  for (const auto& [start, stop] : {std::pair{size_t{0}, split}, std::pair{split, count}}) {
    const core::Items items{&scores[start], count, stop - start, static_cast<double>(start), total};
    core::bet_on_drift(items, streams, sums.data(), drift.data(), call.context);
    core::test_means(
        items, streams,
        {null, plan, targets.data(), sums.data(), squares.data(), planned.data(), reserve.data()},
        call.context);
    core::bet_on_limits(items, streams,
                        {log_threshold, plan, limit_sums.data(), limit_squares.data(),
                         intercepts.data(), slopes.data()},
                        call.context);
  }
  Values totals(places), limits(places);
  core::log_total_wealths(reserve.data(), places, totals.data());
  for (size_t i = 0; i < places; ++i) {
    limits[i] =
        core::lower_limit(&intercepts[i * bets], &slopes[i * bets], log_threshold + std::log(bets));
  }
  if (!is_valid) return 0;

  // No factor is below 0.1. One that had overflowed, or was negative, would give a wild log.
  const double least = static_cast<double>(count) * std::log(0.1) - 1e-6;
  for (const Values* logs : {&planned, &reserve, &drift, &totals}) {
    for (double log : *logs) insist(least <= log && log <= 700.0 * static_cast<double>(count) + 3);
  }
  for (double intercept : intercepts) insist(std::isfinite(intercept));
  for (double limit : limits) insist(0 <= limit && limit <= 1);
  return 0;
}
