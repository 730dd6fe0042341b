/* eclosed for C: a table of functions that reaches the same vector build that Python uses.
 *
 *   #include <Python.h>
 *   #include <eclosed/capi.h>
 *
 *   const eclosed_api *api = eclosed_import();   (once, holding the GIL; NULL on failure)
 *
 * There is nothing to link. Only eclosed_import and graph_borrow need the GIL. The table only ever
 * grows at its end, so code compiled against one version works with every later one.
 *
 * Only `adjust` and `adjust_ragged` may run in place, with `adjusted` equal to `evalues`. No other
 * output may overlap an input.
 */
#ifndef ECLOSED_CAPI_H
#define ECLOSED_CAPI_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define ECLOSED_API_VERSION 3
#define ECLOSED_API_CAPSULE "eclosed._C_API"

/* Statuses. After any but ECLOSED_OK, the output is unspecified and last_error() says why. */
enum {
  ECLOSED_OK = 0,
  ECLOSED_BAD_ARGUMENT = 1, /* a null pointer, unknown flag, bad alpha or overlapping output */
  ECLOSED_BAD_GRAPH = 2,
  ECLOSED_BAD_EVALUE = 3, /* or a bad p-value */
  ECLOSED_TOO_LARGE = 4,  /* the graph is past a documented limit */
  ECLOSED_NO_MEMORY = 5,
  ECLOSED_FAILED = 6 /* the system refused something else */
};

/* Flags, to combine with |. Without a NaN flag, NaN is an error. */
enum {
  ECLOSED_LOG = 1,       /* natural logs in, and out */
  ECLOSED_NAN_OMIT = 2,  /* a NaN hypothesis leaves its family */
  ECLOSED_NAN_ZERO = 4,  /* a NaN hypothesis has an e-value of 0 */
  ECLOSED_INCREMENTS = 8 /* for monitor_update: factors by which the processes have grown */
};

/* A monitor's guarantee. The manual's page on monitoring says which to choose. */
enum {
  ECLOSED_ALWAYS_VALID = 0,
  ECLOSED_ANYTIME_VALID = 1,
  ECLOSED_POST_HOC = 2,
  ECLOSED_LOCAL = 3,
  /* For independent processes. Alpha is then not the error rate, but eclosed.pareto_level of it. */
  ECLOSED_INDEPENDENT_AT_PARETO_LEVEL = 4
};

/* The adjuster of a post-hoc or local monitor. */
enum { ECLOSED_MIXTURE = 0, ECLOSED_SQRT = 1 };

typedef struct eclosed_graph eclosed_graph;         /* immutable; threads may share one */
typedef struct eclosed_workspace eclosed_workspace; /* scratch memory; one thread at a time */
typedef struct eclosed_monitor eclosed_monitor;     /* one thread at a time */

typedef struct eclosed_api {
  uint32_t version; /* the installed library's ECLOSED_API_VERSION */
  uint32_t size;    /* of its table, in bytes */

  /* The calling thread's latest failure, in words; valid until its next one. */
  const char* (*last_error)(void);

  /* n weights and the transitions as compressed sparse rows: indptr has n + 1 entries, and indices
   * and data have `edges`. All are copied. */
  int (*graph_from_csr)(size_t n, const double* weights, size_t edges, const int64_t* indptr,
                        const int64_t* indices, const double* data, eclosed_graph** graph);
  /* Holm's graph. NULL weights are equal ones. */
  int (*graph_holm)(size_t n, const double* weights, eclosed_graph** graph);
  /* The graph inside a Python eclosed.Graph, given as a PyObject *. It is valid while that object
   * lives, and must not be freed. Needs the GIL; sets no Python exception. */
  int (*graph_borrow)(void* object, const eclosed_graph** graph);
  size_t (*graph_size)(const eclosed_graph* graph);
  void (*graph_free)(eclosed_graph* graph);

  int (*workspace_new)(eclosed_workspace** workspace);
  void (*workspace_free)(eclosed_workspace* workspace);

  /* `rows` families of n e-values, one after another. A NULL graph is Holm's with equal weights;
   * any other must have size n. A NULL workspace allocates for this call alone. `adjusted` may be
   * `evalues`. */
  int (*adjust)(const eclosed_graph* graph, const double* evalues, size_t rows, size_t n,
                unsigned flags, double* adjusted, eclosed_workspace* workspace);
  /* The same, but writes 1 for each hypothesis that is rejected at alpha, and 0 for the others. */
  int (*reject)(const eclosed_graph* graph, const double* evalues, size_t rows, size_t n,
                double alpha, unsigned flags, uint8_t* rejected, eclosed_workspace* workspace);

  /* The entries below are those of version 2. */

  /* A new graph, in which a true null makes all its descendants true nulls. That must be true of
   * the hypotheses, or the error rate is lost. A cycle is ECLOSED_BAD_GRAPH, and a NULL `graph`,
   * which elsewhere means Holm's, is ECLOSED_BAD_ARGUMENT. The caller owns the new graph, even if
   * `graph` is borrowed, and frees it with graph_free. Either may outlive the other. */
  int (*graph_nested)(const eclosed_graph* graph, eclosed_graph** nested);
  /* The threads, the caller's included, that calls with this workspace may use. It starts at 1. */
  int (*workspace_set_workers)(eclosed_workspace* workspace, size_t workers);

  /* e-Holm on families of any sizes. Family f is evalues[offsets[f]] up to evalues[offsets[f + 1]],
   * so there are `families` + 1 offsets, which rise from 0. `adjusted` may be `evalues`. */
  int (*adjust_ragged)(const double* evalues, const int64_t* offsets, size_t families,
                       unsigned flags, double* adjusted, eclosed_workspace* workspace);
  int (*reject_ragged)(const double* evalues, const int64_t* offsets, size_t families, double alpha,
                       unsigned flags, uint8_t* rejected, eclosed_workspace* workspace);

  /* The classical graphical procedure, with the arguments of `adjust`. It takes no logs, the output
   * may not be the input, and ECLOSED_NAN_ZERO reads NaN as a p-value of 1. */
  int (*adjust_pvalues)(const eclosed_graph* graph, const double* pvalues, size_t rows, size_t n,
                        unsigned flags, double* adjusted, eclosed_workspace* workspace);
  /* For one family, writes to `evalue` the least e-value of the intersections that contain every
   * hypothesis marked in `subset`. One such intersection is marked in `members`. A `subset` that
   * marks nothing is ECLOSED_BAD_ARGUMENT. With ECLOSED_NAN_OMIT, an omitted hypothesis counts as
   * unmarked and is never a member; if every marked one is omitted, the e-value is 0. */
  int (*least_intersection)(const eclosed_graph* graph, const double* evalues, size_t n,
                            const uint8_t* subset, unsigned flags, double* evalue, uint8_t* members,
                            eclosed_workspace* workspace);

  /* A monitor of n e-processes. It copies the graph, and takes its memory now. */
  int (*monitor_new)(const eclosed_graph* graph, size_t n, double alpha, int guarantee,
                     int adjuster, eclosed_monitor** monitor);
  void (*monitor_free)(eclosed_monitor* monitor);
  /* Returns to the state before the first look, for a new experiment. */
  int (*monitor_reset)(eclosed_monitor* monitor);
  /* One look at the n processes. With ECLOSED_NAN_OMIT, NaN means no new data. ECLOSED_NAN_ZERO
   * is refused as ECLOSED_BAD_ARGUMENT. A refused look changes nothing. */
  int (*monitor_update)(eclosed_monitor* monitor, const double* values, size_t n, unsigned flags);
  int64_t (*monitor_looks)(const eclosed_monitor* monitor);
  /* Fills each array that is not NULL with n entries. `rejected_at` is the look, from 1, of each
   * hypothesis's first rejection, or 0 if there has been none. */
  int (*monitor_read)(const eclosed_monitor* monitor, size_t n, double* log_adjusted,
                      uint8_t* rejected, int64_t* rejected_at);

  /* The entry below is that of version 3. */

  /* As `reject`, but with the false discovery rate at most alpha, under any dependence. It holds
   * all that `reject` does. */
  int (*reject_fdr)(const eclosed_graph* graph, const double* evalues, size_t rows, size_t n,
                    double alpha, unsigned flags, uint8_t* rejected, eclosed_workspace* workspace);
} eclosed_api;

#ifdef Py_PYTHON_H
/* Imports eclosed and returns its table, or sets a Python exception and returns NULL. */
static inline const eclosed_api* eclosed_import(void) {
  const eclosed_api* api = (const eclosed_api*)PyCapsule_Import(ECLOSED_API_CAPSULE, 0);
  if (api != NULL && api->version < ECLOSED_API_VERSION) {
    PyErr_SetString(PyExc_ImportError, "this extension was built for a newer eclosed; upgrade it");
    return NULL;
  }
  return api;
}
#endif

#ifdef __cplusplus
}
#endif

#endif
