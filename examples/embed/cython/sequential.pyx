"""Simulates an adaptive trial, which `eclosed.simulate` cannot: a rejected arm is closed, and the
others share its observations. sequential_in_python.py has the same loop in Python."""

from libc.stdint cimport int64_t

from eclosed cimport capi

import numpy as np

cdef const capi.eclosed_api *api = capi.eclosed_import()


cdef int check(int status) except -1 nogil:
    if status != capi.ECLOSED_OK:
        with gil:
            raise ValueError(api.last_error().decode())
    return 0


def rejection_times(graph, const double[::1] effects not None, const double[:, ::1] noise not None,
                    double bet=0.5, double alpha=0.05):
    """For each trial, which is a row of `noise`, the observation at which each arm is rejected."""
    cdef size_t n = effects.shape[0], arm
    cdef Py_ssize_t trial, step
    cdef int64_t[:, ::1] times = np.zeros((noise.shape[0], n), np.int64)
    cdef double[::1] logs = np.zeros(n)
    cdef unsigned flags = capi.ECLOSED_LOG | capi.ECLOSED_INCREMENTS
    cdef const capi.eclosed_graph *borrowed
    cdef capi.eclosed_monitor *monitor
    check(api.graph_borrow(<void *> graph, &borrowed))
    check(api.monitor_new(
        borrowed, n, alpha, capi.ECLOSED_ALWAYS_VALID, capi.ECLOSED_MIXTURE, &monitor))
    try:
        with nogil:
            for trial in range(noise.shape[0]):
                check(api.monitor_reset(monitor))
                arm = n - 1
                for step in range(noise.shape[1]):
                    arm = next_open_arm(&times[trial, 0], n, arm)
                    if arm == n:
                        break
                    logs[arm] = bet * (effects[arm] + noise[trial, step] - bet / 2)
                    check(api.monitor_update(monitor, &logs[0], n, flags))
                    check(api.monitor_read(monitor, n, NULL, NULL, &times[trial, 0]))
                    logs[arm] = 0
    finally:
        api.monitor_free(monitor)
    return np.asarray(times)


cdef size_t next_open_arm(const int64_t *rejected_at, size_t n, size_t last) noexcept nogil:
    """The first arm after `last` that is not rejected, or n if all are."""
    cdef size_t arm
    for arm in range(last + 1, last + 1 + n):
        if rejected_at[arm % n] == 0:
            return arm % n
    return n
