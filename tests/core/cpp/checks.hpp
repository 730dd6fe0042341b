// What the C++ tests share: the check itself, and ways to make and adjust e-values.
#pragma once

#include <atomic>
#include <cmath>
#include <cstdio>
#include <cstring>
#include <string>

#include "reference.hpp"
#include "table.hpp"

using eclosed::Graph;
using eclosed::Kind;
using eclosed::Options;
using eclosed::Workspace;

#define CHECK(condition) check(condition, #condition, __LINE__)

extern std::atomic<long> allocations, allocations_allowed;  // in counting_new.cpp

namespace {

std::atomic<long> checks{0}, failures{0};

constexpr Kind kinds[] = {Kind::holm, Kind::chain, Kind::forest,
                          Kind::dag,  Kind::ring,  Kind::cyclic};

void check(bool passed, const char* text, int line) {
  ++checks;
  if (!passed && ++failures < 20) std::printf("line %d: %s\n", line, text);
}

Vector random_evalues(size_t count, Random& random) {
  Vector e(count);
  for (double& value : e) {
    const double mantissa = random.whole(50);
    value = std::ldexp(mantissa, static_cast<int>(random.below(16)) - 6);
  }
  return e;
}

Vector adjusted(const Graph& graph, const Vector& e, Options options = {}) {
  Workspace workspace;
  Vector out(e.size());
  graph.adjust(e.data(), e.size() / graph.size(), out.data(), workspace, options);
  return out;
}

template <class Work>
std::string complaint(Work work) {
  try {
    work();
  } catch (const std::invalid_argument& error) {
    return error.what();
  }
  return "";
}

}  // namespace
