cdef extern from "sweeps.h" nogil:
    void subtract_products(double* y, const double* x, const double* columns, long stride, int n)
    void multiply_each(double* x, const double* by, int n)
    void interleave(double* both, const double* x, const double* y, int n)
    void separate(const double* both, double* x, double* y, int n)
    int list_nonzeros(double* x, int n, double drop, int* index)
