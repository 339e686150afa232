from parsmi_zmq.presolve.workspace cimport Workspace


cdef void drain(Workspace work) noexcept nogil
cdef void _empty_column(Workspace work, int column) noexcept nogil
cdef void _empty_row(Workspace work, int row) noexcept nogil
cdef void _doubleton_equation(Workspace work, int row) noexcept nogil
