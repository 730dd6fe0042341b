# The bindings for families of any sizes in one column. bindings.pyx includes this.

cdef extern from "support.hpp" namespace "eclosed::ECLOSED_ISA" nogil:
    cppclass Ragged:
        const double *values
        size_t size, families
        const int64_t *offsets
        const int64_t *order
        const int64_t *positions
        void check_structure(size_t) except +translate

    void adjust_ragged(
        const cpp.Plan *, const Ragged &, bool, cpp.NanPolicy, double *,
        cpp.Context &) except +translate
    void reject_ragged(
        const cpp.Plan *, const Ragged &, bool, cpp.NanPolicy, double, cpp.ErrorRate, uint8_t *,
        cpp.Context &) except +translate
    void adjust_pvalues_ragged(
        const cpp.Plan *, const Ragged &, cpp.NanPolicy, double *, cpp.Context &) except +translate


@cython.final
cdef class RaggedPlan:
    """Has the three verbs of a Plan, for a column whose families are given by offsets and order."""

    cdef Plan graph
    cdef const int64_t[::1] offsets, order, positions

    def __cinit__(self, const int64_t[::1] offsets not None, const int64_t[::1] order not None,
                  Plan graph, const int64_t[::1] positions):
        """`graph` and `positions` are both None for Holm's graph."""
        expect(offsets.shape[0] > 0 and (graph is None) == (positions is None))
        expect(positions is None or positions.shape[0] == order.shape[0])
        self.offsets, self.order, self.graph, self.positions = offsets, order, graph, positions

    cdef const cpp.Plan *begin(self, cpp.Call &call, Ragged &ragged, const double[::1] values,
                               Py_ssize_t outputs, size_t workers=1, report=None) except? NULL:
        expect(values.shape[0] == self.order.shape[0] == outputs)
        ragged.values, ragged.size = &values[0], values.shape[0]
        ragged.offsets, ragged.families = &self.offsets[0], self.offsets.shape[0] - 1
        ragged.order = &self.order[0]
        watch(call, outputs if self.graph is None else SMALL_CALL + 1, report)
        call.context.workers = workers
        if self.graph is None:
            ragged.check_structure(0)
            return NULL
        ragged.positions = &self.positions[0]
        ragged.check_structure(self.graph.plan.size)
        return self.graph.plan

    def adjust(self, const double[::1] values not None, double[::1] out not None, bint log,
               int nan_policy, size_t workers, report):
        cdef cpp.Call call
        cdef Ragged ragged
        graph = self.begin(call, ragged, values, out.shape[0], workers, report)
        with nogil:
            adjust_ragged(graph, ragged, log, <cpp.NanPolicy> nan_policy, &out[0], call.context)

    def reject(self, const double[::1] values not None, uint8_t[::1] out not None, bint log,
               int nan_policy, size_t workers, report, double alpha, int error_rate=0):
        cdef cpp.Call call
        cdef Ragged ragged
        graph = self.begin(call, ragged, values, out.shape[0], workers, report)
        with nogil:
            reject_ragged(
                graph, ragged, log, <cpp.NanPolicy> nan_policy, alpha,
                <cpp.ErrorRate> error_rate, &out[0], call.context)

    def adjust_pvalues(self, const double[::1] values not None, double[::1] out not None,
                       int nan_policy):
        cdef cpp.Call call
        cdef Ragged ragged
        graph = self.begin(call, ragged, values, out.shape[0])
        with nogil:
            adjust_pvalues_ragged(graph, ragged, <cpp.NanPolicy> nan_policy, &out[0], call.context)
