from parsmi_zmq.presolve.workspace cimport Workspace


cdef unsigned long long _mix(unsigned long long bits) noexcept nogil
cdef unsigned int _fingerprint(Workspace work, int variable, int axis) noexcept nogil
cdef double _ratio(Workspace work, int variable, int base, int axis, double* scattered) noexcept nogil
cdef bint _fix_beside(Workspace work, int column, int base, double factor) noexcept nogil
cdef bint _rests_at_zero(Workspace work, int base, int column, double factor) noexcept nogil
cdef void _combine(Workspace work, int variable, int base, int axis, double factor) noexcept nogil
