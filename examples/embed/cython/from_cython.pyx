"""Calls the C table without the GIL, on a graph that was built in Python."""

from eclosed cimport capi

import numpy as np

cdef const capi.eclosed_api *api = capi.eclosed_import()


def adjust(graph, const double[:, ::1] evalues not None):
    """`evalues` has a row for each family."""
    cdef const capi.eclosed_graph *borrowed
    cdef size_t rows = evalues.shape[0], n = evalues.shape[1]
    cdef double[:, ::1] adjusted = np.empty((rows, n))
    cdef int status = api.graph_borrow(<void *> graph, &borrowed)
    if status == capi.ECLOSED_OK and rows * n > 0:
        with nogil:
            status = api.adjust(borrowed, &evalues[0, 0], rows, n, 0, &adjusted[0, 0], NULL)
    if status != capi.ECLOSED_OK:
        raise ValueError(api.last_error().decode())
    return np.asarray(adjusted)
