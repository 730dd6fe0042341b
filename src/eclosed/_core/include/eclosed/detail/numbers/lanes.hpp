// A SIMD vector of sixteen numbers, called lanes. They hold families of a batch, targets of a sweep
// or terms of a sum.
#pragma once

#include <type_traits>

#include "../base/config.hpp"

#if defined(__GNUC__) && defined(__AVX2__) && !defined(ECLOSED_PORTABLE_LANES)
#define ECLOSED_X86_MASKS
#include <immintrin.h>
#endif

namespace eclosed::ECLOSED_ISA {

// The count is the same for every instruction set, which fixes the order of every sum.
inline constexpr size_t lane_count = 16;

// One hardware register of T. Other compilers vectorise the short loops below by themselves.
template <class T>
struct Register {
  using type = T;
  using unaligned = T;
  using bits = std::uint64_t;
};
#if defined(__GNUC__) && !defined(ECLOSED_PORTABLE_LANES)
template <>
struct Register<double> {
  typedef double type __attribute__((vector_size(ECLOSED_VECTOR_BYTES)));
  typedef double unaligned __attribute__((vector_size(ECLOSED_VECTOR_BYTES), aligned(8)));
  typedef std::uint64_t bits __attribute__((vector_size(ECLOSED_VECTOR_BYTES)));
};
#endif

template <class T>
ECLOSED_INLINE T lesser(const T& a, const T& b) {
  return a < b ? a : b;
}

template <class T>
ECLOSED_INLINE T greater(const T& a, const T& b) {
  return a > b ? a : b;
}

// x < y ? a : b, for plain numbers and for lanes.
template <class T>
ECLOSED_INLINE T where_less(const T& x, const T& y, const T& a, const T& b) {
  return x < y ? a : b;
}

template <class T>
struct Lanes {
  using Part = typename Register<T>::type;
  static constexpr size_t per_part = sizeof(Part) / sizeof(T);
  static constexpr size_t part_count = lane_count / per_part;

  Part parts[part_count];

  // Calls step(p) for each part. Only doubles gain from unrolling; for wide numbers it would just
  // multiply the time to compile.
  template <class Step>
  static ECLOSED_INLINE void each_part(Step step) {
    if constexpr (std::is_same_v<T, double>) {
      ECLOSED_UNROLL
      for (size_t p = 0; p < part_count; ++p) step(p);
    } else {
      ECLOSED_NO_UNROLL
      for (size_t p = 0; p < part_count; ++p) step(p);
    }
  }

  Lanes() = default;
  ECLOSED_INLINE Lanes(T value) {
    each_part([&](size_t p) {
      if constexpr (per_part == 1) {
        parts[p] = value;
      } else {
        parts[p] = value - Part{};
      }
    });
  }

  // Spelt out, because GCC would copy in half-registers and then stall on reading them whole.
  ECLOSED_INLINE Lanes(const Lanes& other) { *this = other; }
  ECLOSED_INLINE Lanes& operator=(const Lanes& other) {
    each_part([&](size_t p) { parts[p] = other.parts[p]; });
    return *this;
  }

  static ECLOSED_INLINE Lanes load(const T* values) {
    Lanes result;
    ECLOSED_UNROLL
    for (size_t p = 0; p < part_count; ++p) {
      result.parts[p] = reinterpret_cast<const typename Register<T>::unaligned*>(values)[p];
    }
    return result;
  }

  ECLOSED_INLINE void store(T* values) const {
    ECLOSED_UNROLL
    for (size_t p = 0; p < part_count; ++p) {
      reinterpret_cast<typename Register<T>::unaligned*>(values)[p] = parts[p];
    }
  }

  ECLOSED_INLINE T get(size_t l) const {
    if constexpr (per_part == 1) {
      return parts[l];
    } else {
      return parts[l / per_part][l % per_part];
    }
  }

  ECLOSED_INLINE void set(size_t l, T value) {
    if constexpr (per_part == 1) {
      parts[l] = value;
    } else {
      parts[l / per_part][l % per_part] = value;
    }
  }

  template <class Operation>
  static ECLOSED_INLINE Lanes zip(const Lanes& a, const Lanes& b, Operation operation) {
    Lanes result;
    each_part([&](size_t p) { result.parts[p] = operation(a.parts[p], b.parts[p]); });
    return result;
  }

  friend ECLOSED_INLINE Lanes operator+(const Lanes& a, const Lanes& b) {
    return zip(a, b, [](Part x, Part y) { return x + y; });
  }
  friend ECLOSED_INLINE Lanes operator-(const Lanes& a, const Lanes& b) {
    return zip(a, b, [](Part x, Part y) { return x - y; });
  }
  friend ECLOSED_INLINE Lanes operator*(const Lanes& a, const Lanes& b) {
    return zip(a, b, [](Part x, Part y) { return x * y; });
  }
  friend ECLOSED_INLINE Lanes operator/(const Lanes& a, const Lanes& b) {
    return zip(a, b, [](Part x, Part y) { return x / y; });
  }
  friend ECLOSED_INLINE Lanes lesser(const Lanes& a, const Lanes& b) {
    return zip(a, b, [](Part x, Part y) { return x < y ? x : y; });
  }
  friend ECLOSED_INLINE Lanes greater(const Lanes& a, const Lanes& b) {
    return zip(a, b, [](Part x, Part y) { return x > y ? x : y; });
  }
  friend ECLOSED_INLINE Lanes where_less(const Lanes& x, const Lanes& y, const Lanes& a,
                                         const Lanes& b) {
    Lanes result;
    each_part(
        [&](size_t p) { result.parts[p] = x.parts[p] < y.parts[p] ? a.parts[p] : b.parts[p]; });
    return result;
  }
  ECLOSED_INLINE Lanes& operator+=(const Lanes& other) { return *this = *this + other; }

  ECLOSED_INLINE size_t count_below(T bound) const {
    const Part limit = Lanes(bound).parts[0];
#if defined(ECLOSED_X86_MASKS)
    if constexpr (per_part > 1) {  // a mask of bits is much quicker to count than a vector
#if defined(__AVX512F__)
      const unsigned mask = _mm512_kunpackb(_mm512_cmp_pd_mask(limit, parts[0], _CMP_GT_OQ),
                                            _mm512_cmp_pd_mask(limit, parts[1], _CMP_GT_OQ));
#else
      const auto below = [&](size_t p) {
        return _mm256_castpd_ps(_mm256_cmp_pd(limit, parts[p], _CMP_GT_OQ));
      };
      const auto halves = [&](size_t p) {
        return static_cast<unsigned>(
            _mm256_movemask_ps(_mm256_blend_ps(below(p), below(p + 1), 0xaa)));
      };
      const unsigned mask = halves(0) << 8 | halves(2);
#endif
      return static_cast<size_t>(__builtin_popcount(mask));
    }
#endif
    auto counts = (parts[0] < limit) + 0;  // a true lane of a vector is -1
    ECLOSED_UNROLL
    for (size_t p = 1; p < part_count; ++p) counts += parts[p] < limit;
    if constexpr (per_part == 1) {
      return static_cast<size_t>(counts);
    } else {
      std::int64_t count = 0;
      for (size_t l = 0; l < per_part; ++l) count -= counts[l];
      return static_cast<size_t>(count);
    }
  }

  // Combines the lanes pairwise, halving their number each time.
  template <class Operation>
  ECLOSED_INLINE T reduce(Operation operation) const {
    Lanes folded = *this;
    ECLOSED_UNROLL
    for (size_t half = part_count / 2; half > 0; half /= 2) {
      ECLOSED_UNROLL
      for (size_t p = 0; p < half; ++p) {
        folded.parts[p] = operation(folded.parts[p], folded.parts[p + half]);
      }
    }
    T values[per_part];
    for (size_t l = 0; l < per_part; ++l) values[l] = folded.get(l);
    for (size_t half = per_part / 2; half > 0; half /= 2) {
      for (size_t l = 0; l < half; ++l) values[l] = operation(values[l], values[l + half]);
    }
    return values[0];
  }
};

// These three let one algorithm take a plain number as a single lane.
template <class V>
inline constexpr size_t width = 1;
template <class T>
inline constexpr size_t width<Lanes<T>> = lane_count;

template <class V>
ECLOSED_INLINE auto lane(const V& values, [[maybe_unused]] size_t l) {
  if constexpr (width<V> == 1) {
    return values;
  } else {
    return values.get(l);
  }
}

template <class V, class T>
ECLOSED_INLINE void set_lane(V& values, [[maybe_unused]] size_t l, T value) {
  if constexpr (width<V> == 1) {
    values = value;
  } else {
    values.set(l, value);
  }
}

}  // namespace eclosed::ECLOSED_ISA
