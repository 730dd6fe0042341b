# The C++ that the bindings call.

from libc.stdint cimport uint32_t
from libcpp cimport bool
from libcpp.vector cimport vector

from eclosed.capi cimport eclosed_api, eclosed_graph


cdef extern from "cpu.hpp" namespace "eclosed::cpu":
    int level()


cdef extern from "support.hpp" namespace "eclosed::ECLOSED_ISA" nogil:
    const char *build_name
    const char *compiler
    const size_t max_graph_size

    cdef enum class Fault:
        pass

    cdef enum class Kind:
        pass

    cdef enum class ErrorRate:
        pass

    cdef enum class NanPolicy:
        pass

    cppclass Error:
        Fault fault
        double value
        size_t row, column
        const char *what()

    const Error *current_error()
    bool out_of_memory()

    cppclass Observer:
        int (*notify)(void *state, size_t finished) except 0 nogil
        void *state

    cppclass Progress:
        Observer observer

    cppclass Context:
        size_t workers

    cppclass Call "eclosed::ECLOSED_ISA::RecyclingCall":
        Progress progress
        Context context

    void release_scratch "eclosed::ECLOSED_ISA::RecyclingCall::release"()

    cppclass SparseRows:
        vector[uint32_t] start, node
        vector[double] weight

    cppclass Network:
        vector[double] weights
        SparseRows children

    cppclass Families:
        Families()
        Families(vector[size_t])
        const vector[size_t] &starts()
        bool is_worth_using()

    cppclass Wide:
        Wide()
        Wide(double, double)
        double mantissa, scale

    cppclass Plan:
        Families families
        size_t size
        Kind kind
        bool nested
        Network network
        void use_large_graph_methods()

    cppclass Evalues:
        const double *values
        size_t rows, n
        bool log
        NanPolicy nan_policy


cdef extern from "table.hpp" namespace "eclosed::ECLOSED_ISA::table":
    int fail(int status, const char *text)
    eclosed_api make(int (*graph_borrow)(void *, const eclosed_graph **) noexcept)
