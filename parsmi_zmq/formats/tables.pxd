cimport cython

from parsmi_zmq.formats.tokens cimport Token

# Keeping the hash saves a cache miss for each name passed in a search or moved as the table grows.
cdef struct Slot:
    unsigned int hashed
    int index  # -1 when empty

@cython.final
cdef class Buffer:
    cdef char* data
    cdef Py_ssize_t size, capacity
    cdef Py_ssize_t extend(self, Py_ssize_t size) except -1 nogil

@cython.final
cdef class NameTable:
    cdef Buffer text, starts
    cdef Slot* slots
    cdef size_t mask
    cdef unsigned long long seed
    cdef readonly int count
    cdef Token name(self, int index) noexcept nogil
    cdef bint holds_at(self, int index, Token name) noexcept nogil
    cdef unsigned int hash(self, Token name) noexcept nogil
    cdef void insert(self, unsigned int hashed, int index) noexcept nogil
    cdef int find(self, Token name) noexcept nogil
    cdef int add(self, Token name) except -1 nogil
    cdef int rehash(self, size_t slots) except -1 nogil
