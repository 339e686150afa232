cimport cython

from parsmi_zmq.kernels.storage cimport Arena
from parsmi_zmq.kernels.tableau cimport Tableau
from parsmi_zmq.kernels.working_set cimport Scan


@cython.final
cdef class Sifter:
    cdef Arena arena
    cdef Tableau tableau
    cdef Scan scan
    cdef public int size
    cdef readonly int sifts
    cdef readonly double scan_share
    cdef double began
    cdef int* stamp
    cdef int* offered
    cdef int offer_count
    cdef bint is_due(self) noexcept nogil
    cdef bint sift(self) noexcept nogil
