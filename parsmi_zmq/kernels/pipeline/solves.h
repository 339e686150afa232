/* Triangular solves for a block. The factors are a list of steps: row `target` loses `value` times row `source`. */
#ifndef PARSMI_SOLVES_H
#define PARSMI_SOLVES_H
#include "lanes.h"

/* Every step, without a branch: the quickest way through sparse factors to a dense result. */
FUSED static void eliminate_all(long count, const int *source, const int *target, const double *value, double *block) {
    lanes *x = (lanes *)block;
    long e = 0;
    for (long to[LANES]; e + LANES <= count; e += LANES) {
        prefetch(value + e + LANES * LINES_AHEAD);
        prefetch(source + e + LANES * LINES_AHEAD);
        prefetch(target + e + LANES * LINES_AHEAD);
        BATCH(b) to[b] = target[e + b];
        BATCH(b) x[to[b]] -= value[e + b] * x[source[e + b]];
    }
    for (; e < count; e++) x[target[e]] -= value[e] * x[source[e]];
}

/* Both triangles' steps, ordered by target. The nth target in order has steps from start[n]. */
FUSED static void eliminate_by_target(const int *start, const int *source, const double *value, int size,
                                      double *block) {
    lanes *x = (lanes *)block;
    for (long n = 0; n < 2L * size; n++) {
        int e = start[n];
        const int end = start[n + 1];
        if (e >= end) continue;
        lanes *target = x + (n < size ? n : 2L * size - 1 - n), a = *target, b = {0}, c = {0}, d = {0};
        for (; e + 3 < end; e += 4) {
            prefetch(value + e + LANES * LINES_AHEAD);
            prefetch(source + e + LANES * LINES_AHEAD);
            a -= value[e] * x[source[e]];
            b -= value[e + 1] * x[source[e + 1]];
            c -= value[e + 2] * x[source[e + 2]];
            d -= value[e + 3] * x[source[e + 3]];
        }
        for (; e < end; e++) a -= value[e] * x[source[e]];
        *target = (a + b) + (c + d);
    }
}

FUSED static void mark_nonzeros(int size, double *block, char *mark) {
    for (int k = 0; k < size; k++) mark[k] = flush((lanes *)block + k);
}

/* One triangle's steps, ordered by source, from the marked rows alone: the others are zero. */
FUSED static void eliminate_marked(const int *start, const int *target, const double *value, int size, int backward,
                                   double *block, char *mark) {
    lanes *x = (lanes *)block;
    const int words = (size + 7) / 8;
    for (int w = 0; w < words; w++) {
        const int first = 8 * (backward ? words - 1 - w : w);
        uint64_t marks;
        memcpy(&marks, mark + first, 8);
        for (int b = 0; marks && b < 8; b++) {
            const int k = first + (backward ? 7 - b : b), n = backward ? size - 1 - k : k;
            if (!mark[k] || !(mark[k] = flush(x + k))) continue;
            const lanes solved = x[k];
            for (int e = start[n], end = start[n + 1]; e < end; e++) {
                const int i = target[e];
                x[i] -= value[e] * solved;
                mark[i] = 1;
            }
        }
    }
}

/* Moves the listed rows out of the block, which holds row i in slots[i]. Returns how many were not zero. */
FUSED static int take_rows(int count, const int *rows, const int *slots, double *block, double *out) {
    int nonzero = 0;
    for (int first = 0; first < count; first += RUN) {
        const int run = count - first < RUN ? count - first : RUN;
        int slot[RUN];
        for (int k = 0; k < run; k++) slot[k] = slots[rows[first + k]];
        for (int k = 0; k < run; k++) {
            lanes x = ((lanes *)block)[slot[k]];
            nonzero += flush(&x);
            ((lanes *)out)[first + k] = x;
        }
        for (int k = 0; k < run; k++) ((lanes *)block)[slot[k]] = (lanes){0};
    }
    return nonzero;
}

#ifdef __clang__
#define PICK(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define PICK(a, b, ...) __builtin_shuffle(a, b, (half_bits){__VA_ARGS__})
#endif

/* Likewise, but scaled, and into `width` whole columns, since MI reads only the one that enters. On the way it sums
   their sketches, and the basic costs' share of their reduced costs. */
FUSED static int take_columns(int count, const int *rows, const int *slots, const double *scales, double *block,
                              int width, double *out, const double *costs, uint64_t seed, Summary *summary) {
    const long stride = (count + LANES - 1) / LANES * LANES;
    lanes priced = {0};
    int nonzero = 0;
    memset(summary, 0, sizeof *summary);
    for (int first = 0; first < stride; first += 4) {
        lanes tile[4];
        long slot[4], bucket[4];
        double sign[4];
        for (int lane = first & 4; lane < (first & 4) + 4; lane++) prefetch(out + lane * stride + first + 4 * LANES);
#pragma GCC unroll 4
        for (int r = 0; r < 4; r++) { /* padding is zeros, in the last row's place */
            const int real = first + r < count, i = rows[real ? first + r : count - 1];
            slot[r] = slots[i], bucket[r] = bucket_of(i, seed), sign[r] = sign_of(i, seed);
            lanes x = real ? ((lanes *)block)[slot[r]] : (lanes){0};
            nonzero += flush(&x);
            tile[r] = x * scales[i];
            priced -= costs[i] * tile[r];
        }
#pragma GCC unroll 4
        for (int r = 0; r < 4; r++) {
            ((lanes *)block)[slot[r]] = (lanes){0};
            *(lanes *)summary->sketch[bucket[r]] += sign[r] * tile[r];
        }
        for (int lane = 0; lane < width; lane += 4) {
            const half *t = (half *)tile + lane / 4;
            const half a = PICK(t[0], t[2], 0, 4, 2, 6), b = PICK(t[0], t[2], 1, 5, 3, 7);
            const half c = PICK(t[4], t[6], 0, 4, 2, 6), d = PICK(t[4], t[6], 1, 5, 3, 7);
            double *column = out + lane * stride + first;
            *(half *)column = PICK(a, c, 0, 1, 4, 5);
            if (lane + 1 < width) *(half *)(column + stride) = PICK(b, d, 0, 1, 4, 5);
            if (lane + 2 < width) *(half *)(column + 2 * stride) = PICK(a, c, 2, 3, 6, 7);
            if (lane + 3 < width) *(half *)(column + 3 * stride) = PICK(b, d, 2, 3, 6, 7);
        }
    }
    *(lanes *)summary->reduced_cost = priced;
    return nonzero;
}
#endif
