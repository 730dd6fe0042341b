# The bindings for monitors and adjusters. bindings.pyx includes this.

cdef extern from "support.hpp" namespace "eclosed::ECLOSED_ISA" nogil:
    cdef enum class Guarantee:
        pass

    cdef enum class Adjuster:
        pass

    cppclass MonitorState:
        int64_t looks
        double *current
        double *peaks
        double *adjusted
        int64_t *rejected_at

    cppclass CustomAdjuster:
        int (*apply)(void *state, double *logs, size_t count) except 0 nogil
        void *state

    cppclass Rule "eclosed::ECLOSED_ISA::MonitorRule":
        Rule(const cpp.Plan &, double, Guarantee, Adjuster, CustomAdjuster) except +translate
        void start(MonitorState &, cpp.Context &) except +translate
        void advance(
            MonitorState &, const cpp.Evalues &, bool, double *, cpp.Context &) except +translate
        bool is_rejected(const MonitorState &, size_t)

    double log_adjusted_maximum(Adjuster, double)


def apply_adjuster(int adjuster, double[::1] logs not None):
    """Replace logs that are 0 or more by their adjusted logs. NaN stays NaN."""
    cdef Py_ssize_t i
    with nogil:
        for i in range(logs.shape[0]):
            if logs[i] >= 0:
                logs[i] = log_adjusted_maximum(<Adjuster> adjuster, logs[i])


cdef int call_adjuster(void *function, double *logs, size_t count) except 0 with gil:
    cdef const double[::1] adjusted = (<object> function)(copy_of(logs, 8 * count))
    expect(<size_t> adjusted.shape[0] == count)
    memcpy(logs, &adjusted[0], 8 * count)
    return 1


@cython.final
cdef class MonitorRule:
    """How a monitor's state changes. A state has the arrays of MonitorState as attributes."""

    cdef Rule *rule
    cdef Plan plan
    cdef object function

    def __cinit__(self, Plan plan not None, double alpha, int guarantee, adjuster):
        """`adjuster` is a number, or a function from the bytes of logs to an array of logs."""
        cdef CustomAdjuster custom
        self.plan = plan
        if callable(adjuster):
            self.function, adjuster = adjuster, 0
            custom.apply = as_adjuster(call_adjuster)
            custom.state = <void *> self.function
        self.rule = new Rule(
            plan.plan[0], alpha, <Guarantee> guarantee, <Adjuster> <int> adjuster, custom)

    def __dealloc__(self):
        del self.rule

    cdef MonitorState view(self, state) except *:
        """Valid for as long as `state` keeps its arrays."""
        cdef double[::1] current = state.current, peaks = state.peaks, adjusted = state.adjusted
        cdef int64_t[::1] rejected_at = state.rejected_at
        cdef MonitorState arrays
        self.plan.expect_one_each(current.shape[0], peaks.shape[0])
        self.plan.expect_one_each(adjusted.shape[0], rejected_at.shape[0])
        arrays.looks = state.looks
        arrays.current, arrays.peaks = &current[0], &peaks[0]
        arrays.adjusted, arrays.rejected_at = &adjusted[0], &rejected_at[0]
        return arrays

    def start(self, state):
        cdef cpp.Call call
        arrays = self.view(state)
        watch(call, self.plan.plan.size)
        with nogil:
            self.rule.start(arrays, call.context)

    def advance(self, state, size_t rows, const double[::1] values not None, bint log,
                bint increments, int nan_policy, double[::1] trace):
        """Update the arrays of `state` in place, and fill `trace` unless it is None."""
        cdef cpp.Call call
        cdef double *every_look = NULL
        if trace is not None:
            every_look = &trace[0]
        arrays = self.view(state)
        looks = self.plan.begin(
            call, values, values.shape[0] if trace is None else trace.shape[0], log, nan_policy)
        expect(looks.n == 0 or looks.rows == rows)
        with nogil:
            self.rule.advance(arrays, looks, increments, every_look, call.context)

    def find_rejected(self, state, uint8_t[::1] out not None):
        cdef Py_ssize_t j
        arrays = self.view(state)
        self.plan.expect_one_each(out.shape[0], out.shape[0])
        for j in range(out.shape[0]):
            out[j] = self.rule.is_rejected(arrays, j)
