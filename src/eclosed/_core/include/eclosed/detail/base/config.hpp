// What the core asks of the compiler, and the instruction set it is being compiled for.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>

#if defined(__FAST_MATH__) || defined(_M_FP_FAST) || defined(__ASSOCIATIVE_MATH__) || \
    defined(__RECIPROCAL_MATH__) || (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__)
#error "eclosed relies on IEEE arithmetic: compile without -ffast-math, its parts, or /fp:fast"
#endif

// Clang has no macro for -funsafe-math-optimizations, but it refuses the second pragma under it.
#if defined(__clang__) && __clang_major__ >= 13 && defined(__x86_64__)
#pragma float_control(push)
#pragma float_control(except, on)  // eclosed relies on IEEE arithmetic: no unsafe optimizations
#pragma float_control(pop)
#endif

#if defined(_MSC_VER) && !defined(__clang__)
#pragma fp_contract(off)  // older versions fuse by default, and have no flag against it
#endif

// Each instruction set has a namespace of its own, so that the linker cannot take one build's
// inline function for another's. Only the names that eclosed.hpp lifts out of it are public.
#if defined(__AVX512F__)
#define ECLOSED_ISA avx512
#define ECLOSED_VECTOR_BYTES 64
#elif defined(__AVX2__)
#define ECLOSED_ISA avx2
#define ECLOSED_VECTOR_BYTES 32
#else
#define ECLOSED_ISA baseline
#define ECLOSED_VECTOR_BYTES 16
#endif

// Hints, which change the speed and nothing else.
#if defined(__GNUC__)
#define ECLOSED_INLINE inline __attribute__((always_inline))
#define ECLOSED_OUTLINE __attribute__((noinline))
#define ECLOSED_UNROLL _Pragma("GCC unroll 20")
#define ECLOSED_NO_UNROLL _Pragma("GCC unroll 1")
#define ECLOSED_KEEP_SCALAR(integer) __asm__("" : "+r"(integer))
#define ECLOSED_PREFETCH(address) __builtin_prefetch(address)
#elif defined(_MSC_VER)
#define ECLOSED_INLINE __forceinline
#define ECLOSED_OUTLINE __declspec(noinline)
#define ECLOSED_UNROLL
#define ECLOSED_NO_UNROLL
#define ECLOSED_KEEP_SCALAR(integer) static_cast<void>(integer)
#define ECLOSED_PREFETCH(address) static_cast<void>(address)
#else
#define ECLOSED_INLINE inline
#define ECLOSED_OUTLINE
#define ECLOSED_UNROLL
#define ECLOSED_NO_UNROLL
#define ECLOSED_KEEP_SCALAR(integer) static_cast<void>(integer)
#define ECLOSED_PREFETCH(address) static_cast<void>(address)
#endif

namespace eclosed::ECLOSED_ISA {

static_assert(std::numeric_limits<double>::is_iec559, "eclosed needs IEEE 754 doubles");

using std::size_t;
using Index = std::uint32_t;  // a node or an edge of an explicit graph

inline constexpr Index no_index = ~Index{0};
inline constexpr double infinity = std::numeric_limits<double>::infinity();

}  // namespace eclosed::ECLOSED_ISA
