/* eclosed for C: a table of functions that reaches the same vector build that Python uses.
 *
 *   #include <Python.h>
 *   #include <eclosed/capi.h>
 *
 *   const eclosed_api *api = eclosed_import();   (once, holding the GIL; NULL on failure)
 *
 * There is nothing to link. Only eclosed_import and graph_borrow need the GIL. The table only ever
 * grows at its end, so code compiled against one version works with every later one.
 */
#ifndef ECLOSED_CAPI_H
#define ECLOSED_CAPI_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define ECLOSED_API_VERSION 1
#define ECLOSED_API_CAPSULE "eclosed._C_API"

/* Statuses. After any but ECLOSED_OK, the output is unspecified and last_error() says why. */
enum {
  ECLOSED_OK = 0,
  ECLOSED_BAD_ARGUMENT = 1, /* a null pointer, unknown flag, bad alpha or overlapping output */
  ECLOSED_BAD_GRAPH = 2,
  ECLOSED_BAD_EVALUE = 3,
  ECLOSED_TOO_LARGE = 4, /* the graph is past a documented limit */
  ECLOSED_NO_MEMORY = 5,
  ECLOSED_FAILED = 6 /* the system refused something else */
};

/* Flags, to combine with |. Without a NaN flag, NaN is an error. */
enum {
  ECLOSED_LOG = 1,      /* natural logs in, and out */
  ECLOSED_NAN_OMIT = 2, /* a NaN hypothesis leaves its family */
  ECLOSED_NAN_ZERO = 4  /* a NaN hypothesis has an e-value of 0 */
};

typedef struct eclosed_graph eclosed_graph;         /* immutable; threads may share one */
typedef struct eclosed_workspace eclosed_workspace; /* scratch memory; one thread at a time */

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
