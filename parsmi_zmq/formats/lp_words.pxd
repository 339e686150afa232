from parsmi_zmq.formats.tokens cimport Token

cdef enum Section:
    NO_SECTION, OBJECTIVE, CONSTRAINTS, CUTS, BOUNDS, GENERAL, BINARY, SEMI_CONTINUOUS, SOS, NONLINEAR, END

cdef struct Keyword:
    Section section
    Py_ssize_t size
    bint certain  # it could not be a name

cdef const unsigned char* after_blanks(const unsigned char* at) noexcept nogil
cdef Token name_at(const unsigned char* at) noexcept nogil
cdef Token spaced_name_at(const unsigned char* at) noexcept nogil
cdef Token label_at(const unsigned char* at) noexcept nogil
cdef Keyword keyword_at(const unsigned char* at) noexcept nogil
