// The C table, and through it the C++ functions that it calls.
#pragma once

#include "checks.hpp"

namespace {

const eclosed_api api = eclosed::ECLOSED_ISA::table::make(nullptr);

bool last_error_is(const char* text) { return std::strcmp(api.last_error(), text) == 0; }

// Two hypotheses of equal weight, with an edge from the first to the second.
eclosed_graph* parent_and_child() {
  const double weights[] = {0.5, 0.5}, data[] = {1};
  const int64_t indptr[] = {0, 1, 1}, indices[] = {1};
  eclosed_graph* graph;
  CHECK(api.graph_from_csr(2, weights, 1, indptr, indices, data, &graph) == ECLOSED_OK);
  return graph;
}

void the_c_table_returns_statuses() {
  const double weights[] = {1, 0}, data[] = {1}, e[] = {5, 90}, missing[] = {std::nan(""), 90};
  const int64_t indptr[] = {0, 1, 1}, indices[] = {1};
  eclosed_graph* graph;
  double out[2];
  uint8_t rejected[2];
  CHECK(api.graph_from_csr(2, e, 1, indptr, indices, data, &graph) == ECLOSED_BAD_GRAPH && !graph);
  CHECK(last_error_is("the weights sum to 95, more than 1"));
  CHECK(api.graph_holm(size_t{1} << 31, weights, &graph) == ECLOSED_TOO_LARGE);
  CHECK(api.graph_from_csr(2, weights, 1, indptr, indices, data, &graph) == ECLOSED_OK);
  CHECK(api.adjust(graph, e, 1, 2, 0, out, nullptr) == ECLOSED_OK && out[1] == 5);
  CHECK(api.adjust(nullptr, e, 1, 2, 0, out, nullptr) == ECLOSED_OK && out[1] == 47.5);
  CHECK(api.adjust(graph, missing, 1, 2, 0, out, nullptr) == ECLOSED_BAD_EVALUE);
  CHECK(api.reject(graph, missing, 1, 2, 0.05, ECLOSED_NAN_OMIT, rejected, nullptr) == ECLOSED_OK);
  CHECK(rejected[0] == 0 && rejected[1] == 1);
  CHECK(api.adjust(graph, e, 2, 1, 0, out, nullptr) == ECLOSED_BAD_ARGUMENT);
  CHECK(api.adjust(graph, e, 1, 2, 8, out, nullptr) == ECLOSED_BAD_ARGUMENT);
  CHECK(api.adjust(graph, nullptr, 1, 2, 0, out, nullptr) == ECLOSED_BAD_ARGUMENT);
  api.graph_free(graph);
}

void ragged_families_match_single_ones() {
  Random random{6};
  constexpr size_t families = 3000;
  std::vector<int64_t> offsets{0};
  for (size_t f = 0; f < families; ++f)
    offsets.push_back(offsets.back() + static_cast<int64_t>(random.below(f % 500 ? 20 : 900)));
  Vector e = random_evalues(static_cast<size_t>(offsets.back()), random), found = e, expected = e;
  std::vector<uint8_t> rejected(e.size());
  for (size_t f = 0; f < families; ++f) {
    double* family = expected.data() + offsets[f];
    api.adjust(nullptr, family, 1, static_cast<size_t>(offsets[f + 1] - offsets[f]), 0, family,
               nullptr);
  }
  eclosed_workspace* workspace;
  api.workspace_new(&workspace);
  CHECK(api.workspace_set_workers(workspace, 0) == ECLOSED_BAD_ARGUMENT);
  CHECK(api.workspace_set_workers(workspace, 2) == ECLOSED_OK);
  CHECK(api.adjust_ragged(found.data(), offsets.data(), families, 0, found.data(), workspace) ==
        ECLOSED_OK);
  CHECK(api.reject_ragged(e.data(), offsets.data(), families, 0.05, 0, rejected.data(),
                          workspace) == ECLOSED_OK);
  CHECK(found == expected);
  for (size_t i = 0; i < e.size(); ++i) CHECK((rejected[i] != 0) == (expected[i] >= 20 - 2e-9));
  api.workspace_free(workspace);

  const double bad[] = {1, 2, -3, 4};
  const int64_t rising[] = {0, 2, 2, 4}, falling[] = {0, 3, 2, 4};
  CHECK(api.adjust_ragged(bad, rising, 3, 0, found.data(), nullptr) == ECLOSED_BAD_EVALUE);
  CHECK(last_error_is("the e-value of hypothesis 0 in family 2 is -3"));
  CHECK(api.adjust_ragged(e.data(), falling, 3, 0, found.data(), nullptr) == ECLOSED_BAD_ARGUMENT);
}

void nesting_pvalues_and_intersections() {
  eclosed_graph *graph = parent_and_child(), *nested, *holm, *refused;
  const double e[] = {2, 90}, p[] = {0.02, 0.03};
  double out[2], least;
  CHECK(api.graph_nested(graph, &nested) == ECLOSED_OK);
  CHECK(api.adjust(nested, e, 1, 2, 0, out, nullptr) == ECLOSED_OK && out[0] == 46 && out[1] == 46);
  api.graph_holm(2, nullptr, &holm);
  CHECK(api.graph_nested(holm, &refused) == ECLOSED_BAD_GRAPH && !refused);
  CHECK(api.graph_nested(nullptr, &refused) == ECLOSED_BAD_ARGUMENT && !refused);
  CHECK(std::string(api.last_error()).find("Holm's graph; that has cycles") != std::string::npos);

  CHECK(api.adjust_pvalues(graph, p, 1, 2, 0, out, nullptr) == ECLOSED_OK);
  CHECK(out[0] == 0.04 && out[1] == 0.04);
  CHECK(api.adjust_pvalues(graph, out, 1, 2, 0, out, nullptr) == ECLOSED_BAD_ARGUMENT);
  CHECK(api.adjust_pvalues(graph, p, 1, 2, ECLOSED_LOG, out, nullptr) == ECLOSED_BAD_ARGUMENT);
  CHECK(api.adjust_pvalues(graph, e, 1, 2, 0, out, nullptr) == ECLOSED_BAD_EVALUE);

  const double many[] = {60, 25, 10};
  uint8_t found[3];
  CHECK(api.reject_fdr(nullptr, many, 1, 3, 0.05, 0, found, nullptr) == ECLOSED_OK);
  CHECK(found[0] && found[1] && found[2]);
  CHECK(api.reject_fdr(nested, e, 1, 2, 0.02, 0, found, nullptr) == ECLOSED_OK && !found[0]);
  CHECK(api.reject_fdr(graph, e, 1, 2, 0, 0, found, nullptr) == ECLOSED_BAD_ARGUMENT);

  const uint8_t first[] = {1, 0}, none[] = {0, 0};
  uint8_t members[2];
  const auto weakest = [&](const eclosed_graph* on, const uint8_t* subset) {
    return api.least_intersection(on, e, 2, subset, 0, &least, members, nullptr);
  };
  CHECK(weakest(graph, first) == ECLOSED_OK && least == 1 && members[0] && !members[1]);
  CHECK(weakest(nested, first) == ECLOSED_OK && least == 46 && members[0] && members[1]);
  CHECK(weakest(graph, none) == ECLOSED_BAD_ARGUMENT);
  const double gap[] = {std::nan(""), 90};
  CHECK(api.least_intersection(graph, gap, 2, first, ECLOSED_NAN_OMIT, &least, members, nullptr) ==
        ECLOSED_OK);
  CHECK(least == 0 && !members[0] && !members[1]);
  CHECK(weakest(graph, members) == ECLOSED_BAD_ARGUMENT);
  for (eclosed_graph* made : {graph, nested, holm}) api.graph_free(made);
}

void an_acyclic_graph_of_holms_form_can_be_nested() {
  const double weights[] = {1, 0, 0}, data[] = {1, 1};
  const int indptr[] = {0, 0, 1, 2}, indices[] = {0, 0};
  const Graph graph(3, weights, 2, indptr, indices, data);
  CHECK(graph.kind() == Kind::holm);
  CHECK(adjusted(graph.nested(), {30, 1, 2}) == Vector(3, 30.0));
}

void a_monitor_follows_its_processes() {
  for (const int guarantee : {ECLOSED_ALWAYS_VALID, ECLOSED_ANYTIME_VALID}) {
    eclosed_graph* graph = parent_and_child();
    eclosed_monitor* monitor;
    CHECK(api.monitor_new(graph, 2, 0.05, 5, ECLOSED_SQRT, &monitor) == ECLOSED_BAD_ARGUMENT);
    CHECK(api.monitor_new(graph, 2, 0.05, guarantee, ECLOSED_SQRT, &monitor) == ECLOSED_OK);
    api.graph_free(graph);

    const double start[] = {10, 2}, growth[] = {5, std::nan("")}, fall[] = {4, 2};
    CHECK(api.monitor_update(monitor, start, 2, 0) == ECLOSED_OK);
    CHECK(api.monitor_update(monitor, growth, 2, ECLOSED_INCREMENTS) == ECLOSED_BAD_EVALUE);
    CHECK(api.monitor_update(monitor, growth, 2, ECLOSED_NAN_ZERO) == ECLOSED_BAD_ARGUMENT);
    CHECK(api.monitor_update(monitor, start, 1, 0) == ECLOSED_BAD_ARGUMENT);
    CHECK(api.monitor_update(monitor, growth, 2, ECLOSED_INCREMENTS | ECLOSED_NAN_OMIT) ==
          ECLOSED_OK);
    CHECK(api.monitor_update(monitor, fall, 2, 0) == ECLOSED_OK);

    double logs[2];
    uint8_t rejected[2];
    int64_t at[2];
    const bool permanent = guarantee == ECLOSED_ALWAYS_VALID;
    CHECK(api.monitor_read(monitor, 2, logs, rejected, at) == ECLOSED_OK);
    CHECK(api.monitor_looks(monitor) == 3 && at[0] == 2 && at[1] == 0);
    CHECK((rejected[0] != 0) == permanent && !rejected[1]);
    CHECK(std::fabs(std::exp(logs[0]) - (permanent ? 25 : 2)) < 1e-12);

    CHECK(api.monitor_reset(monitor) == ECLOSED_OK && api.monitor_looks(monitor) == 0);
    CHECK(api.monitor_read(monitor, 2, nullptr, nullptr, at) == ECLOSED_OK && at[0] == 0);
    api.monitor_free(monitor);
  }
}

#if defined(COUNT_ALLOCATIONS)
// Logs of every size, with infinite and missing ones among them in every other look.
void check_looks_allocate_nothing(const Graph& graph, Random& random) {
  const double odd[] = {HUGE_VAL, -HUGE_VAL, std::nan("")};
  eclosed::Monitor monitor(graph, 0.05, static_cast<eclosed::Guarantee>(random.below(5)));
  Vector logs(graph.size());
  const long before = allocations;
  for (const double scale : {1e-3, 1.0, 13.0, 1e3, 1e9, 1e300}) {
    monitor.reset();
    for (size_t look = 0; look < 4; ++look) {
      for (double& value : logs) {
        const bool is_odd = look % 2 == 1 && random.below(4) == 0;
        value = is_odd ? odd[random.below(3)] : scale * (random.whole(100) - 50);
      }
      monitor.update(logs.data(), {true, eclosed::NanPolicy::omit});
    }
  }
  CHECK(allocations == before && monitor.looks() == 4);
}

void looks_allocate_nothing() {
  Random random{7};
  for (Kind kind : kinds) {
    for (size_t n : {size_t{5}, size_t{40}, size_t{130}}) {
      const Graph graph = random_graph(kind, n, random).graph();
      check_looks_allocate_nothing(graph, random);
      if (kind == Kind::forest || kind == Kind::dag)
        check_looks_allocate_nothing(graph.nested(), random);
    }
  }
  for (size_t n : {size_t{5}, size_t{300}, size_t{3000}}) {
    Vector weights(n, 0.5 / static_cast<double>(n));
    weights[0] = 0.25;
    check_looks_allocate_nothing(Graph::holm(n), random);
    check_looks_allocate_nothing(Graph::holm(n, weights.data()), random);
  }
}
#endif

}  // namespace
