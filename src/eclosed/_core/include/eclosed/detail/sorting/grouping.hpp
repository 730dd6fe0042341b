// Groups the rows of a table by a key, in O(rows) time: numbers the distinct keys, then lists the
// rows of each.
#pragma once

#include <algorithm>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include "../base/error.hpp"
#include "../runtime/context.hpp"

namespace eclosed::ECLOSED_ISA {

// The increment of SplitMix64, which is 2^64 divided by the golden ratio.
inline constexpr std::uint64_t golden_gamma = 0x9e3779b97f4a7c15;

// The finaliser of SplitMix64, which maps words one to one.
ECLOSED_INLINE std::uint64_t scramble(std::uint64_t word) {
  word = (word ^ word >> 30) * 0xbf58476d1ce4e5b9;
  word = (word ^ word >> 27) * 0x94d049bb133111eb;
  return word ^ word >> 31;
}

// Written out in full, which compilers recognise as one load.
ECLOSED_INLINE std::uint64_t little_endian_word(const unsigned char* bytes) {
  using Word = std::uint64_t;
  return Word{bytes[0]} | Word{bytes[1]} << 8 | Word{bytes[2]} << 16 | Word{bytes[3]} << 24 |
         Word{bytes[4]} << 32 | Word{bytes[5]} << 40 | Word{bytes[6]} << 48 | Word{bytes[7]} << 56;
}

// Saved experiments hold these hashes, so the function must never change.
inline std::uint64_t hash_bytes(const unsigned char* bytes, size_t size) {
  std::uint64_t hash = scramble(size + golden_gamma);
  for (size_t at = 0; at < size; at += 8) {
    std::uint64_t word = 0;
    if (size - at >= 8) {
      word = little_endian_word(bytes + at);
    } else {
      for (size_t i = 0; at + i < size; ++i) word |= std::uint64_t{bytes[at + i]} << 8 * i;
    }
    hash = scramble(hash ^ word);
  }
  return hash;
}

// The hash of an integer's decimal digits, so that 7 and "7" are the same unit.
inline std::uint64_t hash_integer(std::int64_t value) {
  unsigned char digits[20], *const end = digits + sizeof digits, *first = end;
  auto rest = value < 0 ? 0 - static_cast<std::uint64_t>(value) : static_cast<std::uint64_t>(value);
  do {
    *--first = static_cast<unsigned char>('0' + rest % 10);
  } while ((rest /= 10) > 0);
  if (value < 0) *--first = '-';
  return hash_bytes(first, static_cast<size_t>(end - first));
}

// Strings that lie end to end. Row i has the bytes from offsets[i] up to offsets[i + 1].
struct Strings {
  const unsigned char* bytes;
  const std::int64_t* offsets;
  size_t size;

  size_t length(size_t row) const { return static_cast<size_t>(offsets[row + 1] - offsets[row]); }
  std::uint64_t hash(size_t row) const { return hash_bytes(bytes + offsets[row], length(row)); }
  std::string_view operator[](size_t row) const {
    return {reinterpret_cast<const char*>(bytes + offsets[row]), length(row)};
  }
};

inline void hash_each(const Strings& strings, std::uint64_t* hashes, Context& context) {
  context.each(strings.size, [&](size_t row) { hashes[row] = strings.hash(row); });
}

// Numbers keys from 0 in the order of their first rows, which it returns. hash(row) is a key's
// hash, and same(a, b) says whether two rows of equal hash have equal keys.
template <class Hash, class Same>
std::vector<std::int64_t> number_by_hashing(size_t rows, Hash hash, Same same, std::int64_t* codes,
                                            Context& context) {
  struct Slot {
    std::uint64_t hash;
    std::int64_t code = -1;
  };
  std::vector<std::int64_t> first_rows;
  std::vector<Slot> table(64);
  const auto find = [&table](std::uint64_t wanted, auto matches) -> Slot& {
    for (size_t at = static_cast<size_t>(wanted);; ++at) {
      Slot& slot = table[at & (table.size() - 1)];
      if (slot.code < 0 || (slot.hash == wanted && matches(slot.code))) return slot;
    }
  };
  context.each(rows, [&](size_t row) { codes[row] = static_cast<std::int64_t>(hash(row)); });
  context.each(rows, [&](size_t row) {
    const auto ahead = static_cast<size_t>(codes[(std::min)(row + 16, rows - 1)]);
    ECLOSED_PREFETCH(&table[ahead & (table.size() - 1)]);
    const auto own = static_cast<std::uint64_t>(codes[row]);
    Slot& slot = find(own, [&](std::int64_t code) {
      return same(static_cast<size_t>(first_rows[static_cast<size_t>(code)]), row);
    });
    if (slot.code < 0) {
      slot = {own, static_cast<std::int64_t>(first_rows.size())};
      first_rows.push_back(static_cast<std::int64_t>(row));
    }
    codes[row] = slot.code;
    if (4 * first_rows.size() <= 3 * table.size()) return;
    for (const Slot& old : std::exchange(table, std::vector<Slot>(2 * table.size()))) {
      if (old.code >= 0) find(old.hash, [](std::int64_t) { return false; }) = old;
    }
  });
  return first_rows;
}

// A string of up to 15 bytes as two words: its bytes, then zeros, and last its length. It is read,
// hashed and compared with no branch on its length, which a column of labels makes unpredictable.
struct ShortString {
  static constexpr size_t longest = 15;
  std::uint64_t low, high;

  static ECLOSED_INLINE ShortString of(const Strings& strings, size_t row) {
    static constexpr unsigned char masks[2 * longest + 1] = {255, 255, 255, 255, 255, 255, 255, 255,
                                                             255, 255, 255, 255, 255, 255, 255};
    const size_t length = strings.length(row);
    const unsigned char *bytes = strings.bytes + strings.offsets[row],
                        *mask = masks + longest - length;
    unsigned char padded[longest + 1];
    if (strings.offsets[strings.size] - strings.offsets[row] < std::int64_t{sizeof padded}) {
      std::fill(std::copy_n(bytes, length, padded), std::end(padded), '\0');
      bytes = padded;  // since two words would reach past the last string
    }
    const auto word = [&](size_t at) {
      return little_endian_word(bytes + at) & little_endian_word(mask + at);
    };
    return {word(0), word(8) | std::uint64_t{length} << 56};
  }

  // By Knuth's multiplicative method.
  std::uint8_t hash() const { return static_cast<std::uint8_t>((low ^ high) * golden_gamma >> 56); }
  bool operator!=(const ShortString& other) const { return low != other.low || high != other.high; }
};

// Numbers the keys as `number_by_hashing` does, in one pass, if they are few and short. Otherwise
// it gives up, and returns nothing.
inline std::optional<std::vector<std::int64_t>> number_labels(Strings keys, std::int64_t* codes,
                                                              Context& context) {
  constexpr size_t slots = 256, most_labels = slots / 4, run = 4096;
  struct Slot {
    ShortString key;
    std::int64_t code = -1;
  } table[slots];
  std::vector<std::int64_t> first_rows;
  for (size_t first = 0; first < keys.size; first += run) {
    for (size_t row = first, end = (std::min)(first + run, keys.size); row < end; ++row) {
      if (keys.length(row) > ShortString::longest) return {};
      const ShortString key = ShortString::of(keys, row);
      std::uint8_t at = key.hash();
      while (table[at].code >= 0 && table[at].key != key) ++at;
      if (table[at].code < 0) {
        if (first_rows.size() == most_labels) return {};
        table[at] = {key, static_cast<std::int64_t>(first_rows.size())};
        first_rows.push_back(static_cast<std::int64_t>(row));
      }
      codes[row] = table[at].code;
    }
    context.tick(run);
  }
  return first_rows;
}

// The same for any strings.
inline std::vector<std::int64_t> number_strings(const Strings& keys, std::int64_t* codes,
                                                Context& context) {
  if (auto first_rows = number_labels(keys, codes, context)) return *first_rows;
  const auto hash = [&](size_t row) { return keys.hash(row); };
  const auto same = [&](size_t a, size_t b) { return keys[a] == keys[b]; };
  return number_by_hashing(keys.size, hash, same, codes, context);
}

// The same for integers. Those in a narrow range index a table directly.
inline std::vector<std::int64_t> number_integers(const std::int64_t* keys, size_t rows,
                                                 std::int64_t* codes, Context& context) {
  if (rows == 0) return {};
  std::int64_t low = keys[0], high = keys[0];
  context.each(rows, [&](size_t row) {
    low = (std::min)(low, keys[row]);
    high = (std::max)(high, keys[row]);
  });
  const auto above_low = [low](std::int64_t key) {
    return static_cast<std::uint64_t>(key) - static_cast<std::uint64_t>(low);
  };
  if (above_low(high) / 2 >= rows || rows >= no_index) {
    const auto hash = [=](size_t row) { return scramble(above_low(keys[row])); };
    return number_by_hashing(rows, hash, [](size_t, size_t) { return true; }, codes, context);
  }
  std::vector<std::int64_t> first_rows;
  std::vector<Index> table(static_cast<size_t>(above_low(high)) + 1, no_index);
  context.each(rows, [&](size_t row) {
    Index& code = table[static_cast<size_t>(above_low(keys[row]))];
    if (code == no_index) {
      code = static_cast<Index>(first_rows.size());
      first_rows.push_back(static_cast<std::int64_t>(row));
    }
    codes[row] = code;
  });
  return first_rows;
}

// A stable counting sort. Group g has the rows order[offsets[g]] up to order[offsets[g + 1]].
inline void list_rows_by_group(const std::int64_t* codes, size_t rows, size_t groups,
                               std::int64_t* offsets, std::int64_t* order, Context& context) {
  std::int64_t* next = std::fill_n(offsets, groups + 1, 0) - groups;
  context.each(rows, [=](size_t row) {
    require(static_cast<std::uint64_t>(codes[row]) < groups, "a row has no group");
    ++next[codes[row]];
  });
  std::int64_t start = 0;
  for (size_t group = 0; group < groups; ++group) start += std::exchange(next[group], start);
  context.each(rows, [=](size_t row) {
    // With few groups their ends are in cache, and to read one would only wait for its last write.
    if (groups > 16) ECLOSED_PREFETCH(order + next[codes[(std::min)(row + 16, rows - 1)]]);
    order[next[codes[row]]++] = static_cast<std::int64_t>(row);
  });
}

}  // namespace eclosed::ECLOSED_ISA
