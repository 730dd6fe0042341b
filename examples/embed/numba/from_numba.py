"""Calls the C table from @njit code. There is nothing to build."""

import ctypes
from ctypes import CFUNCTYPE, PYFUNCTYPE, c_char_p, c_int, c_size_t, c_uint, c_void_p, py_object

import numba
import numpy as np

import eclosed


class Table(ctypes.Structure):
    """The start of `eclosed_api` in eclosed/capi.h. Entries never move."""

    _fields_ = (
        ("version", ctypes.c_uint32),
        ("size", ctypes.c_uint32),
        ("last_error", CFUNCTYPE(c_char_p)),
        ("graph_from_csr", c_void_p),
        ("graph_holm", c_void_p),
        ("graph_borrow", PYFUNCTYPE(c_int, py_object, ctypes.POINTER(c_void_p))),
        ("graph_size", c_void_p),
        ("graph_free", c_void_p),
        ("workspace_new", c_void_p),
        ("workspace_free", c_void_p),
        (
            "adjust",
            CFUNCTYPE(c_int, c_void_p, c_void_p, c_size_t, c_size_t, c_uint, c_void_p, c_void_p),
        ),
    )


import_capsule = PYFUNCTYPE(c_void_p, c_char_p, c_int)(("PyCapsule_Import", ctypes.pythonapi))
api = Table.from_address(import_capsule(b"eclosed._C_API", 0))
c_adjust = api.adjust  # @njit code cannot read a structure, and passes 0 for a null pointer


@numba.njit(nogil=True)
def adjust_rows(graph: int, evalues: np.ndarray, adjusted: np.ndarray) -> int:
    """One call for each family, as inside a simulation's loop. Returns the status."""
    for row in range(len(evalues)):
        status = c_adjust(
            graph, evalues[row].ctypes.data, 1, evalues.shape[1], 0, adjusted[row].ctypes.data, 0
        )
        if status != 0:
            return status
    return 0


def adjust(graph: eclosed.Graph, evalues: np.ndarray) -> np.ndarray:
    """`evalues` has a row for each family."""
    evalues = np.ascontiguousarray(evalues, dtype=np.float64)
    borrowed, adjusted = c_void_p(), np.empty_like(evalues)
    if api.graph_borrow(graph, borrowed) or adjust_rows(borrowed.value, evalues, adjusted):
        raise ValueError(api.last_error().decode())
    return adjusted


if __name__ == "__main__":
    print(adjust(eclosed.Graph.holm(3), np.array([[25, 25, 10]])))
