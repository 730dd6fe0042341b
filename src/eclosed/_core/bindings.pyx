# cython: boundscheck=False, wraparound=False, auto_pickle=False, freethreading_compatible=True
# cython: binding=False, initializedcheck=False, emit_code_comments=False
"""Checks shapes, releases the GIL and calls the C++ core. Built once for each instruction set."""

cimport cython
from cpython.bytes cimport PyBytes_FromStringAndSize
from cpython.exc cimport PyErr_CheckSignals, PyErr_Occurred
from cpython.pycapsule cimport PyCapsule_New
from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memcpy
from libcpp cimport bool
from libcpp.vector cimport vector

from eclosed cimport capi
from eclosed._core cimport cpp

# What Cython writes only unpacks arguments, and takes a long time to optimise fully. The core's
# headers come before this, and keep the compiler's own settings.
cdef extern from *:
    """
    #if defined(__GNUC__) && !defined(__clang__) && defined(__OPTIMIZE__)
    #pragma GCC optimize("O1")
    #endif
    """

from threading import get_ident, main_thread

from eclosed._core.fault import Fault

BUILD = cpp.build_name.decode()
COMPILER = cpp.compiler.decode()
CPU_LEVEL = cpp.level()
MAX_GRAPH_SIZE = cpp.max_graph_size

cdef tuple KINDS = ("holm", "chain", "forest", "dag", "ring", "cyclic")
cdef size_t SMALL_CALL = 64  # so few values are done before anyone could press Ctrl-C


cdef int translate() except -1:
    """Turn the C++ exception being handled into a Python one."""
    if PyErr_Occurred():  # raised in `notify`, which then stopped the call
        return 0
    cdef const cpp.Error *error = cpp.current_error()
    if error:
        raise Fault(error.what().decode(), <int> error.fault, error.value, error.row, error.column)
    if cpp.out_of_memory():
        raise MemoryError("eclosed could not allocate its working memory")
    raise RuntimeError("the system refused eclosed a resource")


# The calls that can throw are declared here, beside their handler.
cdef extern from "support.hpp" namespace "eclosed::ECLOSED_ISA" nogil:
    cpp.Plan *new_holm "new eclosed::ECLOSED_ISA::Plan"(size_t, const double *) except +translate
    cpp.Plan *new_plan "new eclosed::ECLOSED_ISA::Plan"(
        size_t, const double *, size_t, const int64_t *, const int64_t *, const double *,
        cpp.Context &, bool, bool) except +translate
    cpp.Plan *new_gatekeeping "new eclosed::ECLOSED_ISA::Plan"(
        cpp.Families, const double *) except +translate
    cpp.SparseRows edges_of(const cpp.Plan &, cpp.Context &) except +translate
    double threshold_on_scale(double, bool) except +translate
    void find_reachable(const cpp.Plan &, uint8_t *) except +translate
    void adjust_batch(
        const cpp.Plan &, const cpp.Evalues &, double *, cpp.Context &) except +translate
    void reject_batch(
        const cpp.Plan &, const cpp.Evalues &, double, cpp.ErrorRate, uint8_t *,
        cpp.Context &) except +translate
    bool controls_fdr(
        const cpp.Plan &, const cpp.Evalues &, const double *, const uint8_t *, const uint8_t *,
        double, cpp.Context &) except +translate
    void adjust_pvalues_batch(
        const cpp.Plan &, const double *, size_t, cpp.NanPolicy, double *,
        cpp.Context &) except +translate
    void restrict_to(
        const cpp.Plan &, const uint8_t *, double *, cpp.SparseRows *,
        cpp.Context &) except +translate
    double least_intersection(
        const cpp.Plan &, const cpp.Evalues &, const uint8_t *, uint8_t *,
        cpp.Context &) except +translate
    cpp.Wide family_deficit(
        const cpp.Plan &, const cpp.Evalues &, double, cpp.Context &) except +translate
    size_t true_discoveries(
        const cpp.Plan &, const cpp.Evalues &, const int64_t *, size_t, const uint8_t *, double,
        cpp.Wide, bool, cpp.Context &) except +translate


ctypedef int (*Notify)(void *, size_t) except 0 nogil
ctypedef int (*Apply)(void *, double *, size_t) except 0 nogil

cdef extern from "support.hpp":
    Notify as_observer "ECLOSED_WITHOUT_UNWINDING"(Notify)
    Apply as_adjuster "ECLOSED_WITHOUT_UNWINDING"(Apply)


cdef int notify(void *report, size_t finished) except 0 with gil:
    PyErr_CheckSignals()
    if <object> report is not None:
        (<object> report)(finished)
    return 1


cdef int watch(cpp.Call &call, size_t size, object report=None) except -1:
    """Have a long call look for Ctrl-C, which only the main thread can receive, and report."""
    if report is not None or (size > SMALL_CALL and get_ident() == main_thread().ident):
        call.progress.observer.notify = as_observer(notify)
        call.progress.observer.state = <void *> report
    return 0


cdef int watch_rows(cpp.Call &call, size_t rows) except -1:
    """Like `watch`, for a pass over a table. That is so quick that 64 rows count as one value."""
    return watch(call, rows // 64)


cdef int expect(bint condition) except -1:
    if not condition:
        raise ValueError("an array does not fit the graph")
    return 0


cdef bytes copy_of(const void *data, size_t size):
    return PyBytes_FromStringAndSize(<const char *> data, size)


cdef tuple csr_of(const cpp.SparseRows &rows):
    return (
        copy_of(rows.start.const_data(), 4 * rows.start.size()),
        copy_of(rows.node.const_data(), 4 * rows.node.size()),
        copy_of(rows.weight.const_data(), 8 * rows.weight.size()),
    )


def release_scratch():
    cpp.release_scratch()


def threshold(double alpha, bint log):
    return threshold_on_scale(alpha, log)


def needs_no_edges(starts):
    """Whether a gatekeeping graph is kept as its families, given their starts and then the end."""
    expect(starts[0] == 0 and list(starts) == sorted(set(starts)))
    return cpp.Families(starts).is_worth_using()


@cython.final
cdef class Plan:
    """An analysed graph. Batches are flat: one family after another."""

    cdef cpp.Plan *plan

    def __cinit__(self, size_t n, const double[::1] weights=None, edges=None, bint shortcuts=True,
                  bint nested=False, starts=None):
        """`edges` is (indptr, indices, data), or None for Holm's graph and for a gatekeeping graph
        whose families have these `starts`. Without `shortcuts`, such a graph keeps its edges."""
        cdef const int64_t[::1] indptr, indices
        cdef const double[::1] data
        cdef cpp.Call call
        expect(edges is None if weights is None else <size_t> weights.shape[0] == n)
        expect(edges is not None or not nested)
        if weights is None:
            self.plan = new_holm(n, NULL)
        elif starts is not None:
            expect(edges is None and needs_no_edges(starts) and starts[len(starts) - 1] == n)
            self.plan = new_gatekeeping(cpp.Families(starts), &weights[0])
        elif edges is None:
            self.plan = new_holm(n, &weights[0])
        else:
            indptr, indices, data = edges
            expect(<size_t> indptr.shape[0] == n + 1 and indices.shape[0] == data.shape[0])
            watch(call, n)
            with nogil:
                self.plan = new_plan(
                    n, &weights[0], data.shape[0], &indptr[0], &indices[0], &data[0], call.context,
                    nested, shortcuts)
        if not shortcuts:
            self.plan.use_large_graph_methods()

    def __dealloc__(self):
        del self.plan

    @property
    def kind(self):
        return KINDS[<int> self.plan.kind]

    @property
    def nested(self):
        return self.plan.nested

    def weights(self):
        return copy_of(self.plan.network.weights.data(), 8 * self.plan.network.weights.size())

    def edges(self):
        cdef cpp.Call call
        return csr_of(edges_of(self.plan[0], call.context))

    def family_starts(self):
        """Of a gatekeeping graph that lists no edges, and then the end; or else empty."""
        return tuple(self.plan.families.starts())

    cdef cpp.Evalues begin(self, cpp.Call &call, const double[::1] values, Py_ssize_t outputs,
                           bint log, int nan_policy, size_t workers=1, report=None) except *:
        """Set up a call on whole families, with one output for each value."""
        cdef cpp.Evalues evalues
        evalues.values = &values[0]
        evalues.n = self.plan.size
        evalues.rows = values.shape[0] // evalues.n if evalues.n else 0
        evalues.log = log
        evalues.nan_policy = <cpp.NanPolicy> nan_policy
        expect(<Py_ssize_t> (evalues.rows * evalues.n) == values.shape[0] == outputs)
        watch(call, outputs, report)
        call.context.workers = workers
        return evalues

    cdef int expect_one_each(self, Py_ssize_t first, Py_ssize_t second) except -1:
        return expect(first == second == <Py_ssize_t> self.plan.size)

    def adjust(self, const double[::1] values not None, double[::1] out not None, bint log,
               int nan_policy, size_t workers, report):
        cdef cpp.Call call
        evalues = self.begin(call, values, out.shape[0], log, nan_policy, workers, report)
        with nogil:
            adjust_batch(self.plan[0], evalues, &out[0], call.context)

    def reject(self, const double[::1] values not None, uint8_t[::1] out not None, bint log,
               int nan_policy, size_t workers, report, double alpha, int error_rate=0):
        cdef cpp.Call call
        evalues = self.begin(call, values, out.shape[0], log, nan_policy, workers, report)
        with nogil:
            reject_batch(
                self.plan[0], evalues, alpha, <cpp.ErrorRate> error_rate, &out[0], call.context)

    def adjust_pvalues(self, const double[::1] values not None, double[::1] out not None,
                       int nan_policy):
        cdef cpp.Call call
        p = self.begin(call, values, out.shape[0], False, nan_policy)
        with nogil:
            adjust_pvalues_batch(
                self.plan[0], p.values, p.rows, p.nan_policy, &out[0], call.context)

    def least_intersection(self, const double[::1] values not None, bint log, int nan_policy,
                           const uint8_t[::1] subset not None, uint8_t[::1] members not None):
        cdef cpp.Call call
        self.expect_one_each(subset.shape[0], members.shape[0])
        evalues = self.begin(call, values, members.shape[0], log, nan_policy)
        with nogil:
            least = least_intersection(self.plan[0], evalues, &subset[0], &members[0], call.context)
        return least

    def deficit(self, const double[::1] values not None, bint log, int nan_policy, double alpha):
        """What `true_discoveries` needs to know of the whole family."""
        cdef cpp.Call call
        evalues = self.begin(call, values, self.plan.size, log, nan_policy)
        with nogil:
            found = family_deficit(self.plan[0], evalues, alpha, call.context)
        return found.mantissa, found.scale

    def true_discoveries(self, const double[::1] values not None, bint log, int nan_policy,
                         const int64_t[::1] subset not None, const uint8_t[::1] rejected not None,
                         double alpha, tuple deficit, bint exact):
        cdef cpp.Call call
        cdef cpp.Wide shared = cpp.Wide(deficit[0], deficit[1])
        self.expect_one_each(rejected.shape[0], rejected.shape[0])
        evalues = self.begin(call, values, rejected.shape[0], log, nan_policy)
        watch(call, SMALL_CALL + 1)  # the search can be long on few values
        with nogil:
            bound = true_discoveries(
                self.plan[0], evalues, &subset[0], subset.shape[0], &rejected[0], alpha, shared,
                exact, call.context)
        return bound

    def controls_fdr(self, const double[::1] values not None, bint log, int nan_policy,
                     const double[::1] adjusted not None, const uint8_t[::1] rejected not None,
                     const uint8_t[::1] subset not None, double alpha):
        cdef cpp.Call call
        self.expect_one_each(subset.shape[0], rejected.shape[0])
        evalues = self.begin(call, values, rejected.shape[0], log, nan_policy)
        expect(adjusted.shape[0] == values.shape[0])
        with nogil:
            allowed = controls_fdr(
                self.plan[0], evalues, &adjusted[0], &rejected[0], &subset[0], alpha, call.context)
        return allowed

    def restrict(self, const uint8_t[::1] kept not None, double[::1] weights not None,
                 bint with_edges):
        cdef cpp.Call call
        cdef cpp.SparseRows rows
        cdef cpp.SparseRows *wanted = NULL
        self.expect_one_each(kept.shape[0], weights.shape[0])
        watch(call, self.plan.size)
        if with_edges:
            wanted = &rows
        with nogil:
            restrict_to(self.plan[0], &kept[0], &weights[0], wanted, call.context)
        return csr_of(rows)

    def find_reachable(self, uint8_t[::1] out not None):
        expect(<size_t> out.shape[0] == self.plan.size)
        with nogil:
            find_reachable(self.plan[0], &out[0])


include "columns.pxi"
include "items.pxi"
include "monitoring.pxi"
include "ragged.pxi"
include "rows.pxi"


cdef object find_plan = None


def find_plans_with(function):
    """Set the function that gives the Plan of an eclosed.Graph, and raises for anything else."""
    global find_plan
    find_plan = function


cdef int graph_borrow(void *source, const capi.eclosed_graph **graph) noexcept:
    if source == NULL or graph == NULL:
        return cpp.fail(capi.ECLOSED_BAD_ARGUMENT, "the object or the result's pointer is null")
    graph[0] = NULL
    try:
        plan = find_plan(<object> source)
    except BaseException:
        plan = None
    if not isinstance(plan, Plan):
        return cpp.fail(capi.ECLOSED_BAD_ARGUMENT, "the object is not an eclosed.Graph")
    graph[0] = <const capi.eclosed_graph *> (<Plan> plan).plan
    return capi.ECLOSED_OK


cdef capi.eclosed_api table = cpp.make(graph_borrow)
CAPSULE = PyCapsule_New(&table, capi.ECLOSED_API_CAPSULE, NULL)
