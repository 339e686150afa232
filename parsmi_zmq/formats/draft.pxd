cimport cython

from parsmi_zmq.formats.tables cimport Buffer, NameTable
from parsmi_zmq.formats.tokens cimport Token

# NaN stands for a number that the file has not given. draft.py gives NumPy the same layouts.
cdef struct Row:
    double lower, upper
    double rhs, range  # MPS only
    long long kind  # the letter N, L, G or E, or 0 where the limits are given directly

cdef struct Column:
    double cost, lower, upper
    int integer, binary

cdef struct Entry:
    int row, column
    double value

cdef struct Note:
    const char* kind
    long long line, count
    int index

@cython.final
cdef class Draft:
    cdef readonly NameTable row_names, column_names
    cdef public double constant
    cdef public bint maximize
    cdef Buffer rows, columns, entries, notes
    cdef Row* row(self, int index) noexcept nogil
    cdef Column* column(self, int index) noexcept nogil
    cdef int add_row(self, Token name, int kind) except -1 nogil
    cdef int find_or_add_column(self, Token name) except -1 nogil
    cdef int add_entry(self, int row, int column, double value) except -1 nogil
    cdef int set_bounds(self, int column, double lower, double upper, long long line) except -1 nogil
    cdef int note(self, const char* kind, long long line, int index) except -1 nogil
