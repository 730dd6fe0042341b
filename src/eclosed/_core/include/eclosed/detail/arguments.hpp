// Checks of the pointers, sizes and offsets that an embedder passes. In Python, the types of the
// bindings guarantee these.
#pragma once

#include "ragged.hpp"

namespace eclosed::ECLOSED_ISA {

struct Options {
  bool log = false;  // natural logs in, and out
  NanPolicy nan_policy = NanPolicy::raise;
  size_t workers = 1;  // threads, the caller's included
};

// `rows` families of n values, and an output of the same shape.
template <class Out>
Evalues checked_batch(const double* values, size_t rows, size_t n, const Out* out,
                      const Options& options) {
  require(options.workers > 0, "workers must be at least 1");
  require(n == 0 || rows <= ~size_t{0} / 16 / n, "rows is too large");
  const size_t count = rows * n;
  require(count == 0 || (values && out), "evalues or the output is null");
  const auto from = reinterpret_cast<std::uintptr_t>(values),
             to = reinterpret_cast<std::uintptr_t>(out);
  const bool apart = from + count * sizeof(double) <= to || to + count * sizeof(Out) <= from;
  require(apart || (from == to && std::is_same_v<Out, double>), "the output overlaps evalues");
  return {values, rows, n, options.log, options.nan_policy};
}

// Families by offsets. Their values are checked here too, so that an error names the right family.
template <class Out>
Ragged checked_ragged(const double* values, const std::int64_t* offsets, size_t families,
                      const Out* out, const Options& options) {
  require(offsets, "offsets is null");
  const Ragged ragged{values, static_cast<size_t>(offsets[families]), offsets, families};
  ragged.check_structure(0);
  const Evalues column = checked_batch(values, 1, ragged.size, out, options);
  try {
    column.check();
  } catch (const Error& error) {
    const auto at = static_cast<std::int64_t>(error.column);
    const std::int64_t* start = std::upper_bound(offsets, offsets + families, at) - 1;
    throw bad_evalue(error.value, static_cast<size_t>(start - offsets),
                     static_cast<size_t>(at - *start));
  }
  return ragged;
}

// An array of bool or of any other one-byte integer, as bytes.
template <class Flag>
auto* as_bytes(Flag* flags) {
  static_assert(std::is_integral_v<Flag> && sizeof(Flag) == 1, "use bool or unsigned char");
  using Byte = std::conditional_t<std::is_const_v<Flag>, const unsigned char, unsigned char>;
  return reinterpret_cast<Byte*>(flags);
}

// A call on the embedder's workspace.
struct BorrowingCall {
  BorrowingCall(Workspace& workspace, const Options& options)
      : context(workspace, progress, options.workers) {}

  Progress progress;
  Context context;
};

}  // namespace eclosed::ECLOSED_ISA
