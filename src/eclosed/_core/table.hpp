// The functions of the C table. No exception leaves them.
#pragma once

#include <eclosed/capi.h>

#include <cstdio>
#include <eclosed/eclosed.hpp>

namespace eclosed::ECLOSED_ISA::table {

inline thread_local char message[256] = "";

inline int fail(int status, const char* text) noexcept {
  std::snprintf(message, sizeof message, "%s", text);
  return status;
}

inline int status_of(Fault fault) noexcept {
  switch (fault) {
    case Fault::argument:
    case Fault::alpha:
      return ECLOSED_BAD_ARGUMENT;
    case Fault::evalue:
      return ECLOSED_BAD_EVALUE;
    case Fault::graph_size:
    case Fault::component_size:
      return ECLOSED_TOO_LARGE;
    default:
      return ECLOSED_BAD_GRAPH;
  }
}

template <class Work>
int guarded(Work work) noexcept {
  try {
    work();
    return ECLOSED_OK;
  } catch (const Error& error) {
    return fail(status_of(error.fault), error.what());
  } catch (const std::bad_alloc&) {
    return fail(ECLOSED_NO_MEMORY, "out of memory");
  } catch (const std::exception& error) {
    return fail(ECLOSED_FAILED, error.what());
  }
}

// Stores what `make` allocates as an opaque handle, or null if it throws.
template <class Handle, class Make>
int create(Handle** handle, Make make) noexcept {
  return guarded([&] {
    require(handle, "the pointer for the result is null");
    *handle = nullptr;
    *handle = reinterpret_cast<Handle*>(make());
  });
}

// Checks what `adjust` and `reject` have in common, then calls work(plan, evalues, context).
template <class Out, class Work>
int run(const eclosed_graph* graph, const double* evalues, size_t rows, size_t n, unsigned flags,
        const Out* out, eclosed_workspace* workspace, Work work) noexcept {
  return guarded([&] {
    const Plan holm(n);
    const Plan& plan = graph ? *reinterpret_cast<const Plan*>(graph) : holm;
    if (plan.size != n) {
      throw Error(Fault::argument, "n is {row}, but the graph has {column} hypotheses", 0, n,
                  plan.size);
    }
    const unsigned nan_flags = flags & ~unsigned{ECLOSED_LOG};
    Options options;
    options.log = flags & ECLOSED_LOG;
    if (nan_flags == ECLOSED_NAN_OMIT) options.nan_policy = NanPolicy::omit;
    if (nan_flags == ECLOSED_NAN_ZERO) options.nan_policy = NanPolicy::zero;
    require(nan_flags == 0 || options.nan_policy != NanPolicy::raise,
            "flags are unknown or conflict");

    Call call;
    Context context(workspace ? *reinterpret_cast<Workspace*>(workspace) : call.memory,
                    call.progress, 1);
    work(plan, checked_call(plan, evalues, rows, out, options), context);
  });
}

// The table, given the one function that needs Python.
inline eclosed_api make(int (*graph_borrow)(void*, const eclosed_graph**)) {
  eclosed_api api{};
  api.version = ECLOSED_API_VERSION;
  api.size = sizeof api;
  api.last_error = []() -> const char* { return message; };
  api.graph_from_csr = [](size_t n, const double* weights, size_t edges, const int64_t* indptr,
                          const int64_t* indices, const double* data, eclosed_graph** graph) {
    return create(graph, [&] {
      Call call;
      return new Plan(n, weights, edges, indptr, indices, data, call.context);
    });
  };
  api.graph_holm = [](size_t n, const double* weights, eclosed_graph** graph) {
    return create(graph, [&] { return new Plan(n, weights); });
  };
  api.graph_borrow = graph_borrow;
  api.graph_size = [](const eclosed_graph* graph) {
    return graph ? reinterpret_cast<const Plan*>(graph)->size : 0;
  };
  api.graph_free = [](eclosed_graph* graph) { delete reinterpret_cast<Plan*>(graph); };
  api.workspace_new = [](eclosed_workspace** workspace) {
    return create(workspace, [] { return new Workspace(); });
  };
  api.workspace_free = [](eclosed_workspace* workspace) {
    delete reinterpret_cast<Workspace*>(workspace);
  };
  api.adjust = [](const eclosed_graph* graph, const double* evalues, size_t rows, size_t n,
                  unsigned flags, double* out, eclosed_workspace* workspace) {
    return run(graph, evalues, rows, n, flags, out, workspace,
               [&](const Plan& plan, const Evalues& given, Context& context) {
                 adjust_batch(plan, given, out, context);
               });
  };
  api.reject = [](const eclosed_graph* graph, const double* evalues, size_t rows, size_t n,
                  double alpha, unsigned flags, uint8_t* out, eclosed_workspace* workspace) {
    return run(graph, evalues, rows, n, flags, out, workspace,
               [&](const Plan& plan, const Evalues& given, Context& context) {
                 reject_batch(plan, given, alpha, out, context);
               });
  };
  return api;
}

}  // namespace eclosed::ECLOSED_ISA::table
