# The bindings that work on the scores of an evaluation. bindings.pyx includes this.
#
# `scores` has a row for each model and a column for each item. `streams` has a row for each stream
# that is to be followed, with the fields of Stream. The other arrays have a row for each place.

cdef extern from "support.hpp" namespace "eclosed::ECLOSED_ISA" nogil:
    const size_t bets_per_stream
    const double least_null_mean

    cppclass Items:
        const double *scores
        size_t stride, size
        double seen, total

    cppclass Stream:
        pass

    cppclass Streams:
        const Stream *first
        size_t size

    cppclass MeanTests:
        double null_mean, planned_items
        const double *log_targets
        double *sums
        double *squares
        double *log_planned
        double *log_reserve

    cppclass MeanLimits:
        double log_threshold, planned_items
        double *sums
        double *squares
        double *intercepts
        double *slopes

    void test_means(
        const Items &, const Streams &, const MeanTests &, cpp.Context &) except +translate
    void bet_on_limits(
        const Items &, const Streams &, const MeanLimits &, cpp.Context &) except +translate
    void bet_on_drift(
        const Items &, const Streams &, const double *, double *, cpp.Context &) except +translate
    void log_total_wealths(const double *, size_t, double *)
    double lower_limit(const double *, const double *, double)

BETS_PER_STREAM = bets_per_stream
LEAST_NULL_MEAN = least_null_mean


cdef Items items_of(const double[:, ::1] scores, Py_ssize_t start, Py_ssize_t stop, int64_t seen,
                    double total) except *:
    """The columns from `start` up to `stop`, which follow `seen` earlier items."""
    cdef Items items
    expect(0 <= start <= stop <= scores.shape[1] and 0 <= seen <= total - (stop - start))
    items.scores, items.stride, items.size = &scores[0, start], scores.shape[1], stop - start
    items.seen, items.total = seen, total
    return items


cdef Streams streams_of(const int64_t[:, ::1] streams, Py_ssize_t places,
                        Py_ssize_t models) except *:
    cdef Streams found
    cdef Py_ssize_t i
    expect(streams.shape[1] * 8 == sizeof(Stream))
    for i in range(streams.shape[0]):
        expect(0 <= streams[i, 0] < places)
        expect(-1 <= streams[i, 1] < models and -1 <= streams[i, 2] < models)
    found.first, found.size = <const Stream *> &streams[0, 0], streams.shape[0]
    return found


cdef int expect_bets(const double[:, ::1] states, Py_ssize_t places) except -1:
    return expect(states.shape[0] == places and states.shape[1] == <Py_ssize_t> bets_per_stream)


def bet_against_nulls(const double[:, ::1] scores not None, Py_ssize_t start, Py_ssize_t stop,
                      int64_t seen, double total, const int64_t[:, ::1] streams not None,
                      double null_mean, int64_t planned_items,
                      const double[::1] log_targets not None, double[::1] sums not None,
                      double[::1] squares not None, double[::1] log_planned not None,
                      double[:, ::1] log_reserve not None):
    """Bring the last four arrays up to date with the items from `start` up to `stop`."""
    cdef cpp.Call call
    cdef MeanTests tests
    cdef Py_ssize_t places = sums.shape[0]
    items = items_of(scores, start, stop, seen, total)
    followed = streams_of(streams, places, scores.shape[0])
    expect(places == squares.shape[0] == log_planned.shape[0] == log_targets.shape[0])
    expect(least_null_mean <= null_mean <= 1 and 0 <= planned_items < total)
    expect_bets(log_reserve, places)
    tests.null_mean, tests.planned_items = null_mean, planned_items
    tests.log_targets, tests.sums, tests.squares = &log_targets[0], &sums[0], &squares[0]
    tests.log_planned, tests.log_reserve = &log_planned[0], &log_reserve[0, 0]
    watch(call, items.size * followed.size)
    with nogil:
        test_means(items, followed, tests, call.context)


def bet_for_limits(const double[:, ::1] scores not None, int64_t seen, double total,
                   const int64_t[:, ::1] streams not None, double log_threshold,
                   int64_t planned_items, double[::1] sums not None, double[::1] squares not None,
                   double[:, ::1] intercepts not None, double[:, ::1] slopes not None):
    """Bring the last four arrays up to date."""
    cdef cpp.Call call
    cdef MeanLimits limits
    cdef Py_ssize_t places = sums.shape[0]
    items = items_of(scores, 0, scores.shape[1], seen, total)
    followed = streams_of(streams, places, scores.shape[0])
    expect(places == squares.shape[0] and 0 <= planned_items < total)
    expect_bets(intercepts, places)
    expect_bets(slopes, places)
    limits.log_threshold, limits.planned_items = log_threshold, planned_items
    limits.sums, limits.squares = &sums[0], &squares[0]
    limits.intercepts, limits.slopes = &intercepts[0, 0], &slopes[0, 0]
    watch(call, items.size * followed.size)
    with nogil:
        bet_on_limits(items, followed, limits, call.context)


def bet_for_drift(const double[:, ::1] scores not None, int64_t seen,
                  const int64_t[:, ::1] streams not None, const double[::1] sums not None,
                  double[:, ::1] log_wealths not None):
    """Bring the last array up to date. `sums` are of the earlier observations."""
    cdef cpp.Call call
    items = items_of(scores, 0, scores.shape[1], seen, float("inf"))
    followed = streams_of(streams, sums.shape[0], scores.shape[0])
    expect_bets(log_wealths, sums.shape[0])
    watch(call, items.size * followed.size)
    with nogil:
        bet_on_drift(items, followed, &sums[0], &log_wealths[0, 0], call.context)


def add_up_wealths(const double[:, ::1] log_wealths not None, double[::1] out not None):
    """The log of each row's total."""
    expect_bets(log_wealths, out.shape[0])
    with nogil:
        log_total_wealths(&log_wealths[0, 0], out.shape[0], &out[0])


def find_lower_limits(const double[:, ::1] intercepts not None,
                      const double[:, ::1] slopes not None, double log_threshold,
                      double[::1] out not None):
    cdef Py_ssize_t i
    expect_bets(intercepts, out.shape[0])
    expect_bets(slopes, out.shape[0])
    with nogil:
        for i in range(out.shape[0]):
            out[i] = lower_limit(&intercepts[i, 0], &slopes[i, 0], log_threshold)
