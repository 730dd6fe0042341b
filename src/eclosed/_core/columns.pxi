# The bindings that work on the columns of a table. bindings.pyx includes this.

cdef extern from "Python.h":
    const char *PyUnicode_AsUTF8AndSize(object text, Py_ssize_t *size) except NULL
    str PyUnicode_DecodeUTF8(const char *text, Py_ssize_t size, const char *errors)


cdef extern from "support.hpp" namespace "eclosed::ECLOSED_ISA" nogil:
    cppclass Strings:
        const uint8_t *bytes
        const int64_t *offsets
        size_t size

    uint64_t hash_bytes(const uint8_t *, size_t)
    uint64_t hash_integer(int64_t)
    void hash_each(const Strings &, uint64_t *, cpp.Context &) except +translate
    vector[int64_t] number_strings(const Strings &, int64_t *, cpp.Context &) except +translate
    vector[int64_t] number_integers(
        const int64_t *, size_t, int64_t *, cpp.Context &) except +translate
    void list_rows_by_group(
        const int64_t *, size_t, size_t, int64_t *, int64_t *, cpp.Context &) except +translate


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


cdef int expect_rising(const int64_t[::1] offsets, Py_ssize_t end) except -1:
    """Offsets into an array of this size."""
    cdef Py_ssize_t i
    cdef bint falls = False
    expect(offsets.shape[0] > 0 and offsets[0] >= 0)
    for i in range(1, offsets.shape[0]):
        falls |= offsets[i] < offsets[i - 1]
    return expect(not falls and offsets[offsets.shape[0] - 1] <= end)


cdef Strings packed_strings(const uint8_t[::1] data, const int64_t[::1] offsets) except *:
    cdef Strings strings
    expect_rising(offsets, data.shape[0])
    strings.bytes, strings.offsets, strings.size = &data[0], &offsets[0], offsets.shape[0] - 1
    return strings


def hash_packed_strings(const uint8_t[::1] data not None, const int64_t[::1] offsets not None,
                        uint64_t[::1] out not None):
    cdef cpp.Call call
    strings = packed_strings(data, offsets)
    expect(strings.size == <size_t> out.shape[0])
    watch_rows(call, strings.size)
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
    watch_rows(call, codes.shape[0])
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
    watch_rows(call, strings.size)
    with nogil:
        first_rows = number_strings(strings, &codes[0], call.context)
    return copy_of(first_rows.data(), 8 * first_rows.size())


def list_rows(const int64_t[::1] codes not None, int64_t[::1] offsets not None,
              int64_t[::1] order not None):
    cdef cpp.Call call
    expect(codes.shape[0] == order.shape[0] and offsets.shape[0] > 0)
    watch_rows(call, codes.shape[0])
    with nogil:
        list_rows_by_group(
            &codes[0], codes.shape[0], offsets.shape[0] - 1, &offsets[0], &order[0], call.context)
