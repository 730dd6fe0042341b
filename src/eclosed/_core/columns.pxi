# The bindings that work on the columns of a table. bindings.pyx includes this.

cdef extern from "Python.h":
    const char *PyUnicode_AsUTF8AndSize(object text, Py_ssize_t *size) except NULL
    str PyUnicode_DecodeUTF8(const char *text, Py_ssize_t size, const char *errors)


cdef extern from "support.hpp" namespace "eclosed::ECLOSED_ISA" nogil:
    const size_t lane_count

    cppclass Observations:
        const double *values
        const double *counts
        size_t size

    cppclass Strings:
        const uint8_t *bytes
        const int64_t *offsets
        size_t size

    cppclass Moments:
        double count, origin, offset, root_squares, largest

    cppclass Bet:
        double origin, offset, spread, own_chance, other_chance
        const double *stakes

    uint64_t hash_bytes(const uint8_t *, size_t)
    uint64_t hash_integer(int64_t)
    void hash_each(const Strings &, uint64_t *, cpp.Context &) except +translate
    vector[int64_t] number_strings(const Strings &, int64_t *, cpp.Context &) except +translate
    vector[int64_t] number_integers(
        const int64_t *, size_t, int64_t *, cpp.Context &) except +translate
    void list_rows_by_group(
        const int64_t *, size_t, size_t, int64_t *, int64_t *, cpp.Context &) except +translate
    Moments find_moments(const Observations &, cpp.Context &) except +translate
    void add_log_wealth(
        const Observations &, const Bet &, double *, double *, cpp.Context &) except +translate


def hash_integers(const int64_t[::1] values not None, uint64_t[::1] out not None):
    cdef Py_ssize_t i
    expect(values.shape[0] == out.shape[0])
    with nogil:
        for i in range(values.shape[0]):
            out[i] = hash_integer(values[i])


def hash_strings(list texts not None, uint64_t[::1] out not None):
    cdef Py_ssize_t i, size = 0
    cdef const char *encoded
    expect(len(texts) == out.shape[0])
    for i in range(out.shape[0]):
        text = texts[i]
        encoded = PyUnicode_AsUTF8AndSize(text, &size)
        out[i] = hash_bytes(<const uint8_t *> encoded, size)


cdef Strings packed_strings(const uint8_t[::1] data, const int64_t[::1] offsets) except *:
    cdef Strings strings
    cdef Py_ssize_t i
    cdef bint falls = False
    expect(offsets.shape[0] > 0 and offsets[0] >= 0)
    for i in range(1, offsets.shape[0]):
        falls |= offsets[i] < offsets[i - 1]
    expect(not falls and offsets[offsets.shape[0] - 1] <= data.shape[0])
    strings.bytes, strings.offsets, strings.size = &data[0], &offsets[0], offsets.shape[0] - 1
    return strings


def hash_packed_strings(const uint8_t[::1] data not None, const int64_t[::1] offsets not None,
                        uint64_t[::1] out not None):
    cdef cpp.Call call
    strings = packed_strings(data, offsets)
    expect(strings.size == <size_t> out.shape[0])
    watch(call, strings.size)
    with nogil:
        hash_each(strings, &out[0], call.context)


def decode_strings(const uint8_t[::1] data not None, const int64_t[::1] starts not None,
                   const int64_t[::1] ends not None):
    cdef Py_ssize_t i
    cdef list texts = []
    expect(starts.shape[0] == ends.shape[0])
    for i in range(starts.shape[0]):
        expect(0 <= starts[i] <= ends[i] <= data.shape[0])
        texts.append(PyUnicode_DecodeUTF8(
            <const char *> &data[0] + starts[i], ends[i] - starts[i], NULL))
    return texts


def number_integer_keys(const int64_t[::1] keys not None, int64_t[::1] codes not None):
    """Fill `codes`, and return the bytes of each distinct key's first row."""
    cdef cpp.Call call
    cdef vector[int64_t] first_rows
    expect(keys.shape[0] == codes.shape[0])
    watch(call, codes.shape[0])
    with nogil:
        first_rows = number_integers(&keys[0], codes.shape[0], &codes[0], call.context)
    return copy_of(first_rows.data(), 8 * first_rows.size())


def number_string_keys(const uint8_t[::1] data not None, const int64_t[::1] offsets not None,
                       int64_t[::1] codes not None):
    """The same, for strings that lie end to end in `data`."""
    cdef cpp.Call call
    cdef vector[int64_t] first_rows
    strings = packed_strings(data, offsets)
    expect(strings.size == <size_t> codes.shape[0])
    watch(call, strings.size)
    with nogil:
        first_rows = number_strings(strings, &codes[0], call.context)
    return copy_of(first_rows.data(), 8 * first_rows.size())


def list_rows(const int64_t[::1] codes not None, int64_t[::1] offsets not None,
              int64_t[::1] order not None):
    cdef cpp.Call call
    expect(codes.shape[0] == order.shape[0] and offsets.shape[0] > 0)
    watch(call, codes.shape[0])
    with nogil:
        list_rows_by_group(
            &codes[0], codes.shape[0], offsets.shape[0] - 1, &offsets[0], &order[0], call.context)


cdef Observations observations(const double[::1] values, const double[::1] counts) except *:
    cdef Observations rows
    rows.values, rows.size = &values[0], values.shape[0]
    rows.counts = NULL
    if counts is not None:
        expect(counts.shape[0] == values.shape[0])
        rows.counts = &counts[0]
    return rows


def moments(const double[::1] values not None, const double[::1] counts):
    cdef cpp.Call call
    rows = observations(values, counts)
    watch(call, rows.size)
    with nogil:
        found = find_moments(rows, call.context)
    return found.count, found.origin, found.offset, found.root_squares, found.largest


def place_bets(const double[::1] values not None, const double[::1] counts, tuple centre,
               double spread, tuple chances, const double[::1] stakes not None,
               double[::1] higher not None, double[::1] lower not None):
    cdef cpp.Call call
    cdef Bet bet
    rows = observations(values, counts)
    bet.origin, bet.offset = centre
    bet.own_chance, bet.other_chance = chances
    bet.spread, bet.stakes = spread, &stakes[0]
    expect(stakes.shape[0] == higher.shape[0] == lower.shape[0] == <Py_ssize_t> lane_count)
    watch(call, rows.size)
    with nogil:
        add_log_wealth(rows, bet, &higher[0], &lower[0], call.context)
