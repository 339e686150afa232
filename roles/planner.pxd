cimport cython

from parsmi_zmq.roles.pacing cimport Supply


@cython.final
cdef class Planner:
    cdef long origin, base, wanted
    cdef bint is_waiting
    cdef object _epoch, _pool
    cdef Supply _supply
    cdef list _btrans
    cdef bytes _unsent
    cdef long _version, _arriving_base, _fixed_lag, _prices
    cdef double _error, _best, _usual, _least_merit, _least_offer

    cdef int admit(self, object columns) except -1
    cdef int commit(self, object pivots) except -1
    cdef bint is_worn(self) except -1
    cdef bint choose(self) except -1
    cdef list plan(self, long iterations_left)
    cdef bint has_changes(self) except -1
    cdef list send_changes(self)
    cdef bint is_idle(self) noexcept
    cdef bint may_find_more(self) noexcept
    cdef list ask_for_more(self)
    cdef tuple _batch(self, long version, long wanted, bytes released, bytes changes, bytes rows, bytes values)
