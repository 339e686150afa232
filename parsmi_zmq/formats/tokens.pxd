cdef struct Token:
    const unsigned char* text
    Py_ssize_t size

cdef bint is_one_of(Token token, const char* words) noexcept nogil
cdef bint is_infinity(Token token) noexcept nogil
cdef Py_ssize_t scan_number(Token token, bint fortran, double* value) noexcept nogil
