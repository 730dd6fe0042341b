// Which builds this processor and its operating system can run.
#pragma once

#include <cstdint>

#if (defined(__x86_64__) || defined(_M_X64)) && !defined(_M_ARM64EC)
#define ECLOSED_X86_64
#if defined(_MSC_VER)
#include <intrin.h>
#else
#include <cpuid.h>
#endif
#endif

namespace eclosed::cpu {

#if defined(ECLOSED_X86_64)

struct Leaf {
  unsigned eax, ebx, ecx, edx;
};

inline Leaf cpuid(int leaf) {
#if defined(_MSC_VER)
  int r[4];
  __cpuidex(r, leaf, 0);
  return {unsigned(r[0]), unsigned(r[1]), unsigned(r[2]), unsigned(r[3])};
#else
  Leaf r;
  __cpuid_count(leaf, 0, r.eax, r.ebx, r.ecx, r.edx);
  return r;
#endif
}

// The registers that the operating system saves when it switches threads.
inline std::uint64_t saved_registers() {
#if defined(_MSC_VER)
  return _xgetbv(0);
#else
  unsigned low, high;
  __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
  return low;
#endif
}

// 0 for the baseline, 1 for AVX2 and 2 for AVX-512, each with all that MSVC assumes beside it.
inline int level() {
  const auto all = [](std::uint64_t bits, std::uint64_t wanted) {
    return (bits & wanted) == wanted;
  };
  constexpr unsigned fma_xgetbv_avx = 1u << 12 | 1u << 27 | 1u << 28;
  constexpr unsigned bmi_avx2_bmi2 = 1u << 3 | 1u << 5 | 1u << 8;
  constexpr unsigned f_dq_cd_bw_vl = 1u << 16 | 1u << 17 | 1u << 28 | 1u << 30 | 1u << 31;
  constexpr unsigned ymm = 0x06, zmm = 0xe6;
  if (cpuid(0).eax < 7 || !all(cpuid(1).ecx, fma_xgetbv_avx)) return 0;
  const unsigned features = cpuid(7).ebx;
  if (!all(saved_registers(), ymm) || !all(features, bmi_avx2_bmi2)) return 0;
  return all(saved_registers(), zmm) && all(features, f_dq_cd_bw_vl) ? 2 : 1;
}

#else

inline int level() { return 0; }

#endif

}  // namespace eclosed::cpu
