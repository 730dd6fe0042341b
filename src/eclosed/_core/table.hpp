// The functions of the C table, which call the C++ interface. No exception leaves them.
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
    case Fault::pvalue:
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

// What the handle of a workspace points to.
struct Resources {
  Workspace memory;
  size_t workers = 1;
};

inline const char* null_message(const eclosed_graph*) {
  return "the graph is null, which stands for Holm's graph; that has cycles, and cannot be nested";
}
inline const char* null_message(const eclosed_workspace*) { return "the workspace is null"; }
inline const char* null_message(const eclosed_monitor*) { return "the monitor is null"; }

// What a handle points to. It must not be null. Only nesting has no use for a null graph.
template <class Object, class Handle>
Object& object_of(Handle* handle) {
  require(handle, null_message(handle));
  return *reinterpret_cast<Object*>(handle);
}

inline void require_size(size_t n, size_t size) {
  if (n != size)
    throw Error(Fault::argument, "n is {row}, but the graph has {column} hypotheses", 0, n, size);
}

// A graph that is valid while the handle is. Null is Holm's.
inline Graph view_of(const eclosed_graph* graph, size_t n) {
  if (!graph) return Graph::holm(n);
  const Plan& plan = object_of<const Plan>(graph);
  require_size(n, plan.size);
  return graph_of({std::shared_ptr<void>(), &plan});
}

inline Options options_of(unsigned flags) {
  const unsigned nan_flags = flags & ~unsigned{ECLOSED_LOG};
  Options options;
  options.log = flags & ECLOSED_LOG;
  if (nan_flags == ECLOSED_NAN_OMIT) options.nan_policy = NanPolicy::omit;
  if (nan_flags == ECLOSED_NAN_ZERO) options.nan_policy = NanPolicy::zero;
  require(nan_flags == 0 || options.nan_policy != NanPolicy::raise,
          "flags are unknown or conflict");
  return options;
}

// Calls work(memory, options).
template <class Work>
int run(unsigned flags, eclosed_workspace* workspace, Work work) noexcept {
  return guarded([&] {
    Resources own;
    Resources& resources = workspace ? object_of<Resources>(workspace) : own;
    Options options = options_of(flags);
    options.workers = resources.workers;
    work(resources.memory, options);
  });
}

inline void add_procedures(eclosed_api& api) {
  api.adjust = [](const eclosed_graph* graph, const double* evalues, size_t rows, size_t n,
                  unsigned flags, double* out, eclosed_workspace* workspace) {
    return run(flags, workspace, [&](Workspace& memory, const Options& options) {
      view_of(graph, n).adjust(evalues, rows, out, memory, options);
    });
  };
  api.reject = [](const eclosed_graph* graph, const double* evalues, size_t rows, size_t n,
                  double alpha, unsigned flags, uint8_t* out, eclosed_workspace* workspace) {
    return run(flags, workspace, [&](Workspace& memory, const Options& options) {
      view_of(graph, n).reject(evalues, rows, alpha, out, memory, options);
    });
  };
  api.reject_fdr = [](const eclosed_graph* graph, const double* evalues, size_t rows, size_t n,
                      double alpha, unsigned flags, uint8_t* out, eclosed_workspace* workspace) {
    return run(flags, workspace, [&](Workspace& memory, const Options& options) {
      view_of(graph, n).reject_fdr(evalues, rows, alpha, out, memory, options);
    });
  };
  api.adjust_ragged = [](const double* evalues, const int64_t* offsets, size_t families,
                         unsigned flags, double* out, eclosed_workspace* workspace) {
    return run(flags, workspace, [&](Workspace& memory, const Options& options) {
      adjust_ragged(evalues, offsets, families, out, memory, options);
    });
  };
  api.reject_ragged = [](const double* evalues, const int64_t* offsets, size_t families,
                         double alpha, unsigned flags, uint8_t* out, eclosed_workspace* workspace) {
    return run(flags, workspace, [&](Workspace& memory, const Options& options) {
      reject_ragged(evalues, offsets, families, alpha, out, memory, options);
    });
  };
  api.adjust_pvalues = [](const eclosed_graph* graph, const double* pvalues, size_t rows, size_t n,
                          unsigned flags, double* out, eclosed_workspace* workspace) {
    return run(flags, workspace, [&](Workspace& memory, const Options& options) {
      view_of(graph, n).adjust_pvalues(pvalues, rows, out, memory, options);
    });
  };
  api.least_intersection = [](const eclosed_graph* graph, const double* evalues, size_t n,
                              const uint8_t* subset, unsigned flags, double* evalue,
                              uint8_t* members, eclosed_workspace* workspace) {
    return run(flags, workspace, [&](Workspace& memory, const Options& options) {
      require(evalue, "the pointer for the result is null");
      *evalue = view_of(graph, n).least_intersection(evalues, subset, members, memory, options);
    });
  };
}

inline void add_monitors(eclosed_api& api) {
  api.monitor_new = [](const eclosed_graph* graph, size_t n, double alpha, int guarantee,
                       int adjuster, eclosed_monitor** monitor) {
    return create(monitor, [&] {
      require(0 <= guarantee && guarantee <= ECLOSED_INDEPENDENT_AT_PARETO_LEVEL,
              "guarantee is unknown");
      require(adjuster == ECLOSED_MIXTURE || adjuster == ECLOSED_SQRT, "adjuster is unknown");
      const auto copy = std::make_shared<Plan>(graph ? object_of<const Plan>(graph) : Plan(n));
      require_size(n, copy->size);
      return new Monitor(graph_of(copy), alpha, static_cast<Guarantee>(guarantee),
                         static_cast<Adjuster>(adjuster));
    });
  };
  api.monitor_free = [](eclosed_monitor* monitor) { delete reinterpret_cast<Monitor*>(monitor); };
  api.monitor_reset = [](eclosed_monitor* monitor) {
    return guarded([&] { object_of<Monitor>(monitor).reset(); });
  };
  api.monitor_update = [](eclosed_monitor* handle, const double* values, size_t n, unsigned flags) {
    return guarded([&] {
      Monitor& monitor = object_of<Monitor>(handle);
      require_size(n, monitor.size());
      const Options options = options_of(flags & ~unsigned{ECLOSED_INCREMENTS});
      if (flags & ECLOSED_INCREMENTS) {
        monitor.multiply(values, options);
      } else {
        monitor.update(values, options);
      }
    });
  };
  api.monitor_looks = [](const eclosed_monitor* monitor) -> int64_t {
    return monitor ? object_of<const Monitor>(monitor).looks() : 0;
  };
  api.monitor_read = [](const eclosed_monitor* handle, size_t n, double* log_adjusted,
                        uint8_t* rejected, int64_t* rejected_at) {
    return guarded([&] {
      const Monitor& monitor = object_of<const Monitor>(handle);
      require_size(n, monitor.size());
      for (size_t j = 0; j < n; ++j) {
        if (log_adjusted) log_adjusted[j] = monitor.log_adjusted(j);
        if (rejected) rejected[j] = monitor.rejected(j);
        if (rejected_at) rejected_at[j] = monitor.rejected_at(j);
      }
    });
  };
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
  api.graph_nested = [](const eclosed_graph* graph, eclosed_graph** nested) {
    return create(nested, [&] {
      Call call;
      return new Plan(nested_plan(object_of<const Plan>(graph), call.context));
    });
  };
  api.workspace_new = [](eclosed_workspace** workspace) {
    return create(workspace, [] { return new Resources(); });
  };
  api.workspace_free = [](eclosed_workspace* workspace) {
    delete reinterpret_cast<Resources*>(workspace);
  };
  api.workspace_set_workers = [](eclosed_workspace* workspace, size_t workers) {
    return guarded([&] {
      require(workers > 0, "workers must be at least 1");
      object_of<Resources>(workspace).workers = workers;
    });
  };
  add_procedures(api);
  add_monitors(api);
  return api;
}

}  // namespace eclosed::ECLOSED_ISA::table
