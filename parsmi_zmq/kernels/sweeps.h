/* Whole-vector loops for solves with dense results. */
#ifndef PARSMI_SWEEPS_H
#define PARSMI_SWEEPS_H
#include <string.h>

#include "support.h"

/* y[0..3] -= the products of x with four vectors `stride` apart. n is a multiple of 4. */
VECTORISED static void subtract_products(double *y, const double *x, const double *columns, long stride, int n) {
    typedef double quad __attribute__((vector_size(32), aligned(8)));
    quad a = {0}, b = {0}, c = {0}, d = {0};
    for (int i = 0; i < n; i += 4) {
        const quad v = *(const quad *)(x + i);
        a += v * *(const quad *)(columns + i);
        b += v * *(const quad *)(columns + stride + i);
        c += v * *(const quad *)(columns + 2 * stride + i);
        d += v * *(const quad *)(columns + 3 * stride + i);
    }
    y[0] -= (a[0] + a[1]) + (a[2] + a[3]);
    y[1] -= (b[0] + b[1]) + (b[2] + b[3]);
    y[2] -= (c[0] + c[1]) + (c[2] + c[3]);
    y[3] -= (d[0] + d[1]) + (d[2] + d[3]);
}

VECTORISED static void multiply_each(double *restrict x, const double *restrict by, int n) {
    for (int i = 0; i < n; i++) x[i] *= by[i];
}

VECTORISED static void interleave(double *restrict both, const double *restrict x, const double *restrict y, int n) {
    for (long i = 0; i < n; i++) both[2 * i] = x[i], both[2 * i + 1] = y[i];
}

VECTORISED static void separate(const double *restrict both, double *restrict x, double *restrict y, int n) {
    for (long i = 0; i < n; i++) x[i] = both[2 * i], y[i] = both[2 * i + 1];
}

/* Zero the entries of x that are no larger than `drop`, and list the others from x[first] on. Returns the new count.
   `index` needs room for 16 more entries than are listed. */
static inline int list_from(double *x, int first, int n, double drop, int *index, int count) {
    for (int i = first; i < n; i++) {
        const int kept = __builtin_fabs(x[i]) > drop;
        uint64_t bits;
        memcpy(&bits, x + i, 8);
        bits &= -(uint64_t)kept;
        memcpy(x + i, &bits, 8);
        index[count] = i;
        count += kept;
    }
    return count;
}

#if defined(__x86_64__)
#include <immintrin.h>
__attribute__((target("avx512f"), unused)) static int list_compressing(double *x, int n, double drop, int *index) {
    __m512i places = _mm512_set_epi32(15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0);
    int count = 0, i = 0;
    for (; i + 16 <= n; i += 16) {
        unsigned kept = 0;
        for (int half = 0; half < 16; half += 8) {
            const __m512d v = _mm512_loadu_pd(x + i + half);
            const __mmask8 mask = _mm512_cmp_pd_mask(_mm512_abs_pd(v), _mm512_set1_pd(drop), _CMP_GT_OQ);
            _mm512_storeu_pd(x + i + half, _mm512_maskz_mov_pd(mask, v));
            kept |= (unsigned)mask << half;
        }
        _mm512_storeu_si512(index + count, _mm512_maskz_compress_epi32(kept, places));
        count += __builtin_popcount(kept);
        places = _mm512_add_epi32(places, _mm512_set1_epi32(16));
    }
    return list_from(x, i, n, drop, index, count);
}
#endif

static inline int list_nonzeros(double *x, int n, double drop, int *index) {
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx512f")) return list_compressing(x, n, drop, index);
#endif
    return list_from(x, 0, n, drop, index, 0);
}
#endif
