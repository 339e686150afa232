cimport cython

from parsmi_zmq.kernels.storage cimport Arena, Matrix


@cython.final
cdef class Scan:
    cdef Arena arena
    cdef Matrix matrix
    cdef int columns, count
    cdef int* chosen
    cdef double* score
    cdef double* scale
    cdef double* sample
    cdef void run(self, double* duals, double* cost, signed char* state, double* lower, double* upper, int wanted) noexcept nogil
    cdef double cutoff(self, int wanted) noexcept nogil
