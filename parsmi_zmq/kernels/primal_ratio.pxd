cimport cython

from parsmi_zmq.kernels.storage cimport Arena
from parsmi_zmq.kernels.tableau cimport Tableau


cdef struct Breakpoint:
    double relaxed
    double exact
    double size
    int slot
    int state


@cython.final
cdef class RatioTest:
    cdef Arena arena
    cdef Tableau tableau
    cdef Breakpoint* points
    cdef int* blocking
    cdef int slot, state
    cdef double step
    cdef void harris(self, double direction, double reach, double floor) noexcept nogil
    cdef void long_step(self, double direction, double reach, double floor, double slope) noexcept nogil
    cdef int _add(self, int count, int slot, int state, double distance, double slack, double size) noexcept nogil
    cdef void _sift(self, int root, int count) noexcept nogil
