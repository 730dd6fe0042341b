// The C++ interface and the C table, without Python. It runs under sanitizers and emulators.
#if defined(_WIN32)
#include <windows.h>  // first, since the headers must survive its macros
#endif

#include <thread>

#include "checks.hpp"
#include "table_tests.hpp"

namespace {

void matches_enumeration() {
  Random random{1};
  Workspace workspace;
  for (Kind kind : kinds) {
    for (size_t trial = 0; trial < 12; ++trial) {
      const size_t n = 1 + trial % 6, rows = 18;
      const Dense dense = random_graph(kind, n, random);
      const Graph graph = dense.graph();
      const Vector e = random_evalues(rows * n, random), linear = adjusted(graph, e);
      Vector logs = e;
      for (double& value : logs) value = std::log(value) + 3000;
      logs = adjusted(graph, logs, {true});
      std::vector<unsigned char> rejected(e.size());
      graph.reject(e.data(), rows, 0.05, rejected.data(), workspace);
      for (size_t at = 0; at < e.size(); at += n) {
        const Vector expected = dense.adjusted(&e[at]);
        for (size_t j = 0; j < n; ++j) {
          CHECK(std::fabs(linear[at + j] - expected[j]) <= 1e-12 * expected[j]);
          CHECK(std::fabs(std::exp(logs[at + j] - 3000) - expected[j]) <= 1e-10 * expected[j]);
          CHECK((rejected[at + j] != 0) == (expected[j] >= 20 - 2e-9));
        }
      }
    }
  }
}

// Families on which a full check of every size of set would take quadratic time.
void the_search_for_discoveries_is_nearly_linear() {
  namespace core = eclosed::ECLOSED_ISA;
  static constexpr size_t n = 40000;
  const auto shapes = {
      +[](double) { return 0.95; },
      +[](double u) { return 2 * u * 0.9999; },
      +[](double u) { return u < 0.5      ? 0
                             : u < 0.9999 ? 1.9 * u
                                          : 1e9; },
      +[](double u) { return u < 0.3      ? 0
                             : u < 0.9999 ? 0.4 + u
                                          : 1e9; },
      +[](double u) { return u < 0.9999 ? 0.99 * u : 1e9; },
      +[](double u) { return u < 0.9999 ? 1.5 * u * u : 1e9; },
      +[](double u) { return 0.12 / (n * (1.0001 - u)) + (u > 0.9999) * 1e9; },
  };
  const Vector weights(n, 1.0 / n);
  const std::vector<int> indptr(n + 1, 0);
  for (const auto shape : shapes) {
    Vector e(n), weighted(n);
    for (size_t j = 0; j < n; ++j) {
      e[j] = 20 * shape((static_cast<double>(j) + 0.5) / n);
      weighted[j] = n * e[j];
    }
    core::Call call;
    const core::Plan holm(n),
        bonferroni(n, weights.data(), 0, indptr.data(), indptr.data(), nullptr, call.context);
    std::vector<unsigned char> out(n);
    for (const auto& [plan, values] : {std::pair{&holm, &e}, {&bonferroni, &weighted}}) {
      const std::uint64_t before = call.context.spent();
      core::reject_batch(*plan, {values->data(), 1, n, false, core::NanPolicy::raise}, 0.05,
                         core::ErrorRate::false_discovery, out.data(), call.context);
      CHECK(call.context.spent() - before < 1000 * n);
    }
  }
}

// Every platform, compiler, instruction set and number of threads must give these very bits. A
// change to an algorithm's order of operations changes the digest, and must do so on all of them.
void bits_are_the_same_everywhere() {
  Random random{2};
  std::uint64_t digest = 0;
  for (Kind kind : kinds) {
    for (size_t n : {size_t{9}, size_t{130}}) {
      const Graph graph = random_graph(kind, n, random).graph();
      CHECK(graph.kind() == kind);
      for (size_t rows : {size_t{1}, 2600 / n}) {
        for (double stretch :
             {0.0, 0x1p-7, 0.25}) {  // linear; logs; logs past the range of doubles
          Vector e = random_evalues(rows * n, random);
          Options options{stretch > 0};
          for (double& value : e) value *= options.log ? stretch : 1;
          const Vector alone = adjusted(graph, e, options);
          options.workers = 3;
          CHECK(adjusted(graph, e, options) == alone);
          for (double value : alone)
            digest = Random{digest ^ eclosed::ECLOSED_ISA::bits_of(value)}.next();
        }
      }
    }
  }
  std::printf("digest %016llx\n", static_cast<unsigned long long>(digest));
  CHECK(digest == 0x06e7eaca08ece321);
}

// A sweep over dense ancestry passes every earlier component, even one that leads nowhere.
void a_cycle_that_leads_nowhere_is_passed_by() {
  constexpr size_t n = 150;
  Random random{8};
  const Vector weights(n, 1.0 / n), e = random_evalues(n, random);
  for (const size_t pair : {size_t{1}, n - 2}) {
    const auto solve = [&](double share_in_cycle) {
      std::vector<size_t> indptr{0}, indices;
      Vector data;
      for (size_t j = 0; j < n; ++j) {
        const bool in_pair = j == pair || j == pair + 1;
        for (size_t k = 0; k < n; ++k) {
          const bool to_pair = k == pair || k == pair + 1;
          if (in_pair ? !to_pair || k == j : to_pair ? j > 0 : k <= j || k > j + 6) continue;
          indices.push_back(k);
          data.push_back(in_pair ? share_in_cycle : 0.125);
        }
        indptr.push_back(indices.size());
      }
      return adjusted({n, weights.data(), data.size(), indptr.data(), indices.data(), data.data()},
                      e);
    };
    const Vector found = solve(1), expected = solve(0);
    for (size_t j = 0; j < n; ++j) {
      CHECK(j == pair || j == pair + 1 || std::fabs(found[j] - expected[j]) <= 1e-12 * expected[j]);
    }
  }
}

void threads_share_a_graph() {
  Random random{3};
  const Graph graph = random_graph(Kind::cyclic, 30, random).graph();
  const Vector e = random_evalues(300, random), expected = adjusted(graph, e);
  std::vector<std::thread> threads;
  for (int i = 0; i < 4; ++i) threads.emplace_back([&] { CHECK(adjusted(graph, e) == expected); });
  for (std::thread& thread : threads) thread.join();
}

#if defined(COUNT_ALLOCATIONS)
void repeated_calls_allocate_nothing() {
  Random random{4};
  for (Kind kind : kinds) {
    const Graph graph = random_graph(kind, 100, random).graph();
    Workspace workspace;
    Vector out(300);
    bool rejected[300];
    for (int call = 0; call < 10; ++call) {
      const Vector e = random_evalues(300, random);
      const long before = allocations;
      graph.adjust(e.data(), 3, out.data(), workspace);
      graph.reject(e.data(), 3, 0.05, rejected, workspace);
      CHECK(call == 0 ? allocations > before : allocations == before);
    }
  }
}

// Fails each allocation in turn.
void running_out_of_memory_is_survivable() {
  Random random{5};
  const Dense dense = random_graph(Kind::cyclic, 70, random);
  const Vector e = random_evalues(70, random), expected = adjusted(dense.graph(), e);
  for (long allowed = 0;; ++allowed) {
    try {
      allocations_allowed = allowed;
      const Vector found = adjusted(dense.graph(), e, {false, eclosed::NanPolicy::raise, 2});
      allocations_allowed = -1;
      CHECK(allowed > 20 && found == expected);
      return;
    } catch (const std::bad_alloc&) {
      allocations_allowed = -1;
    }
  }
}
#endif

void bad_input_is_named() {
  const double weights[] = {0.5, 0.5}, data[] = {1, 1}, bad[] = {1, 2, 3, -4};
  const auto build = [&](std::vector<long> indptr, std::vector<long> indices) {
    return complaint(
        [&] { Graph(2, weights, indices.size(), indptr.data(), indices.data(), data); });
  };
  CHECK(build({0, 1, 2}, {1, 0}).empty());
  CHECK(build({0, 1, 2}, {1, -1}) == "row 1 has an edge to -1, which is not a hypothesis");
  CHECK(build({0, 1, 2}, {1, 1}) == "hypothesis 1 has an edge of 1 to itself");
  CHECK(build({0, 2, 2}, {1, 1}) == "the edge 0 -> 1 is given twice");
  CHECK(build({0, 9, 2}, {1, 0}) == "indptr must rise from 0 to the number of edges, 2");

  const Graph graph = Graph::holm(2);
  Workspace workspace;
  double out[5] = {};
  bool rejected[2];
  CHECK(complaint([&] { graph.adjust(bad, 2, out, workspace); }) ==
        "the e-value of hypothesis 1 in family 1 is -4");
  CHECK(complaint([&] { graph.adjust(out, 2, out + 1, workspace); }) ==
        "the output overlaps evalues");
  CHECK(complaint([&] { graph.reject(bad, 1, 2, rejected, workspace); }) ==
        "alpha is 2; it must be in (0, 1]");
}

void the_callers_flags_are_kept() {
  std::feclearexcept(FE_ALL_EXCEPT);
  CHECK(adjusted(Graph::holm(2), {1e308, 1e308})[0] == 1e308);
  CHECK(!std::fetestexcept(FE_OVERFLOW));
  eclosed::ECLOSED_ISA::signal_range_error();
  CHECK(adjusted(Graph::holm(2), {40, 0})[0] == 20);
  CHECK(std::fetestexcept(FE_OVERFLOW) != 0);
}

}  // namespace

int main() {
  matches_enumeration();
  the_search_for_discoveries_is_nearly_linear();
  bits_are_the_same_everywhere();
  a_cycle_that_leads_nowhere_is_passed_by();
  threads_share_a_graph();
#if defined(COUNT_ALLOCATIONS)
  repeated_calls_allocate_nothing();
  running_out_of_memory_is_survivable();
  looks_allocate_nothing();
#endif
  bad_input_is_named();
  the_callers_flags_are_kept();
  the_c_table_returns_statuses();
  ragged_families_match_single_ones();
  nesting_pvalues_and_intersections();
  an_acyclic_graph_of_holms_form_can_be_nested();
  a_monitor_follows_its_processes();
  std::printf("%ld checks, %ld failed\n", checks.load(), failures.load());
  return failures != 0;
}
