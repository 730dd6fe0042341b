// Numbering and grouping a table's keys: they agree with a plain map.
#include <eclosed/detail/sorting/grouping.hpp>
#include <map>
#include <string>

#include "choices.hpp"

namespace core = eclosed::ECLOSED_ISA;
using Integers = std::vector<std::int64_t>;

namespace {

template <class Key>
void check_numbering(const std::vector<Key>& keys, const Integers& codes,
                     const Integers& first_rows) {
  std::map<Key, std::int64_t> numbers;
  for (size_t row = 0; row < keys.size(); ++row) {
    const auto [entry, is_new] = numbers.emplace(keys[row], numbers.size());
    insist(codes[row] == entry->second);
    if (is_new) insist(first_rows.at(codes[row]) == static_cast<std::int64_t>(row));
  }
  insist(first_rows.size() == numbers.size());
}

void check_grouping(const Integers& codes, size_t groups, core::Context& context) {
  Integers offsets(groups + 1), order(codes.size());
  core::list_rows_by_group(codes.data(), codes.size(), groups, offsets.data(), order.data(),
                           context);
  insist(offsets.front() == 0 && offsets.back() == static_cast<std::int64_t>(codes.size()));
  for (size_t group = 0; group < groups; ++group) {
    for (auto at = offsets[group]; at < offsets[group + 1]; ++at) {
      insist(codes.at(order[at]) == static_cast<std::int64_t>(group));
      insist(at == offsets[group] || order[at - 1] < order[at]);
    }
  }
}

void try_strings(Choices& in, size_t rows, core::Context& context) {
  std::vector<std::string> keys;
  std::string joined(in.pick(2), '?');  // a slice of an Arrow column starts past its buffer's start
  Integers offsets{static_cast<std::int64_t>(joined.size())}, codes(rows);
  for (size_t row = 0, longest = in.pick(20); row < rows; ++row) {
    std::string key(in.pick(longest), in.raw<char>());
    if (!key.empty()) key[in.pick(key.size() - 1)] = in.raw<char>();
    keys.push_back(row > 0 && in.pick(1) ? keys[in.pick(row - 1)] : key);
    offsets.push_back(static_cast<std::int64_t>((joined += keys.back()).size()));
  }
  const std::vector<unsigned char> bytes(joined.begin(), joined.end());  // with no room to spare
  const Integers first_rows =
      core::number_strings({bytes.data(), offsets.data(), rows}, codes.data(), context);
  check_numbering(keys, codes, first_rows);
  check_grouping(codes, first_rows.size(), context);
}

void try_integers(Choices& in, size_t rows, core::Context& context) {
  Integers keys(rows), codes(rows);
  const auto base = in.raw<std::uint64_t>();
  const bool is_narrow = in.pick(1);
  for (std::int64_t& key : keys) {
    key = static_cast<std::int64_t>(base + (is_narrow ? in.pick(255) : in.raw<std::uint64_t>()));
    const std::string digits = std::to_string(key);
    const auto* bytes = reinterpret_cast<const unsigned char*>(digits.data());
    insist(core::hash_integer(key) == core::hash_bytes(bytes, digits.size()));
  }
  const Integers first_rows = core::number_integers(keys.data(), rows, codes.data(), context);
  check_numbering(keys, codes, first_rows);
  check_grouping(codes, first_rows.size() + in.pick(20), context);
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* bytes, size_t size) {
  Choices in(bytes, size);
  core::Call call;
  const size_t rows = in.pick(255);
  (in.pick(1) ? try_strings : try_integers)(in, rows, call.context);
  return 0;
}
