cimport cython

from parsmi_zmq.kernels.pipeline.lanes cimport WINDOW
from parsmi_zmq.kernels.pipeline.wire cimport Block
from parsmi_zmq.kernels.storage cimport Arena


cdef struct Eta:
    int count
    int* rows
    double* values


@cython.final
cdef class Etas:
    cdef Arena arena
    cdef int size, lines, spare_count
    cdef readonly int floor, version
    cdef readonly double work
    cdef Eta ring[WINDOW]
    cdef double* spare[WINDOW + 1]
    cdef double* column
    cdef char* mark
    cdef double** dense_etas
    cdef double* dense_multipliers
    cdef bint dense
    cdef int count
    cdef int* rows
    cdef double* values

    cdef void start(self, int version) noexcept
    cdef void release(self, int floor) noexcept
    cdef void complete(self, Block* block, int lane, double* multipliers) noexcept
    cdef int row(self, int row, int* versions, double* entries) noexcept
    cdef int append(self, int row) except -1
    cdef void append_nothing(self) noexcept
    cdef void _clear(self) noexcept
    cdef void _list(self, int first, int last) noexcept
