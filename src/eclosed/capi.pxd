# eclosed for Cython: `from eclosed cimport capi`. The header eclosed/capi.h documents each entry.

from libc.stdint cimport int64_t, uint8_t, uint32_t


cdef extern from "eclosed/capi.h":
    enum:
        ECLOSED_API_VERSION

    enum:
        ECLOSED_OK
        ECLOSED_BAD_ARGUMENT
        ECLOSED_BAD_GRAPH
        ECLOSED_BAD_EVALUE
        ECLOSED_TOO_LARGE
        ECLOSED_NO_MEMORY
        ECLOSED_FAILED

    enum:
        ECLOSED_LOG
        ECLOSED_NAN_OMIT
        ECLOSED_NAN_ZERO
        ECLOSED_INCREMENTS

    enum:
        ECLOSED_ALWAYS_VALID
        ECLOSED_ANYTIME_VALID
        ECLOSED_POST_HOC
        ECLOSED_LOCAL
        ECLOSED_INDEPENDENT_AT_PARETO_LEVEL

    enum:
        ECLOSED_MIXTURE
        ECLOSED_SQRT

    const char *ECLOSED_API_CAPSULE

    ctypedef struct eclosed_graph
    ctypedef struct eclosed_workspace
    ctypedef struct eclosed_monitor

    ctypedef struct eclosed_api:
        uint32_t version
        uint32_t size
        const char *(*last_error)() noexcept nogil
        int (*graph_from_csr)(
            size_t n, const double *weights, size_t edges, const int64_t *indptr,
            const int64_t *indices, const double *data, eclosed_graph **graph) noexcept nogil
        int (*graph_holm)(size_t n, const double *weights, eclosed_graph **graph) noexcept nogil
        int (*graph_borrow)(void *object, const eclosed_graph **graph) noexcept
        size_t (*graph_size)(const eclosed_graph *graph) noexcept nogil
        void (*graph_free)(eclosed_graph *graph) noexcept nogil
        int (*workspace_new)(eclosed_workspace **workspace) noexcept nogil
        void (*workspace_free)(eclosed_workspace *workspace) noexcept nogil
        int (*adjust)(
            const eclosed_graph *graph, const double *evalues, size_t rows, size_t n,
            unsigned flags, double *adjusted, eclosed_workspace *workspace) noexcept nogil
        int (*reject)(
            const eclosed_graph *graph, const double *evalues, size_t rows, size_t n, double alpha,
            unsigned flags, uint8_t *rejected, eclosed_workspace *workspace) noexcept nogil
        int (*graph_nested)(const eclosed_graph *graph, eclosed_graph **nested) noexcept nogil
        int (*workspace_set_workers)(eclosed_workspace *workspace, size_t workers) noexcept nogil
        int (*adjust_ragged)(
            const double *evalues, const int64_t *offsets, size_t families, unsigned flags,
            double *adjusted, eclosed_workspace *workspace) noexcept nogil
        int (*reject_ragged)(
            const double *evalues, const int64_t *offsets, size_t families, double alpha,
            unsigned flags, uint8_t *rejected, eclosed_workspace *workspace) noexcept nogil
        int (*adjust_pvalues)(
            const eclosed_graph *graph, const double *pvalues, size_t rows, size_t n,
            unsigned flags, double *adjusted, eclosed_workspace *workspace) noexcept nogil
        int (*least_intersection)(
            const eclosed_graph *graph, const double *evalues, size_t n, const uint8_t *subset,
            unsigned flags, double *evalue, uint8_t *members,
            eclosed_workspace *workspace) noexcept nogil
        int (*monitor_new)(
            const eclosed_graph *graph, size_t n, double alpha, int guarantee, int adjuster,
            eclosed_monitor **monitor) noexcept nogil
        void (*monitor_free)(eclosed_monitor *monitor) noexcept nogil
        int (*monitor_reset)(eclosed_monitor *monitor) noexcept nogil
        int (*monitor_update)(
            eclosed_monitor *monitor, const double *values, size_t n, unsigned flags) noexcept nogil
        int64_t (*monitor_looks)(const eclosed_monitor *monitor) noexcept nogil
        int (*monitor_read)(
            const eclosed_monitor *monitor, size_t n, double *log_adjusted, uint8_t *rejected,
            int64_t *rejected_at) noexcept nogil
        int (*reject_fdr)(
            const eclosed_graph *graph, const double *evalues, size_t rows, size_t n, double alpha,
            unsigned flags, uint8_t *rejected, eclosed_workspace *workspace) noexcept nogil

    const eclosed_api *eclosed_import() except NULL
