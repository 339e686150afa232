from parsmi_zmq.presolve.workspace cimport Workspace


cdef void _examine(Workspace work, int row) noexcept nogil
cdef void _force(Workspace work, int row, int side) noexcept nogil
