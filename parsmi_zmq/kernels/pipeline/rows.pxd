cimport cython

from parsmi_zmq.kernels.pipeline.etas cimport Etas
from parsmi_zmq.kernels.pipeline.lanes cimport Candidate, Proposal
from parsmi_zmq.kernels.storage cimport Arena


cdef struct Row:
    double value, lower, upper, cost, checksum, reference, far_bound
    int variable, fixed


@cython.final
cdef class Rows:
    cdef Arena arena
    cdef int size
    cdef bint phase_one
    cdef double room
    cdef Row* rows
    cdef int* blocking

    cdef int start(self, bytes table, bint phase_one, double room) except -1
    cdef void ratio_test(self, Etas column, double direction, double longest, Proposal* proposal) noexcept
    cdef void move(self, Etas column, double step) noexcept
    cdef void enter(self, int i, Candidate* candidate, double step) noexcept
    cdef void make_feasible(self, int i) noexcept
