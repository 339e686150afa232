/* PRICE for a block of pi vectors, and the merits that CHUZC ranks. */
#ifndef PARSMI_PRICING_H
#define PARSMI_PRICING_H
#include "lanes.h"

typedef LINE(float) buckets;
typedef float singles __attribute__((vector_size(32), aligned(4), may_alias));
typedef float quarter __attribute__((vector_size(16), aligned(4), may_alias));

/* One PRICE's columns, and the changes whose pivotal rows it is working through. */
typedef struct {
    int devex;
    double *reduced_cost;
    float *weight, *sketch;
    signed char *state;
    double entering_cost[LANES], entering_weight[LANES];
    float eta_sketch[LANES][PRICE_BUCKETS];
} Pricing;

INLINE float bucket_sum(const buckets *x) {
    const singles eight = ((singles *)x)[0] + ((singles *)x)[1];
    const quarter four = ((quarter *)&eight)[0] + ((quarter *)&eight)[1];
    return (four[0] + four[2]) + (four[1] + four[3]);
}

/* `row` holds column j's entry in each change's pivotal row, over the pivot. */
INLINE void update_column(const Pricing *restrict pricing, int j, const lanes *row) {
    const lanes cost_terms = *row * *(lanes *)pricing->entering_cost;
    pricing->reduced_cost[j] -= lane_sum(&cost_terms);
    if (pricing->devex) {
        const lanes terms = *row * *row * *(lanes *)pricing->entering_weight;
        double weight = pricing->weight[j];
        for (int lane = 0; lane < LANES; lane++) weight = terms[lane] > weight ? terms[lane] : weight;
        pricing->weight[j] = weight;
        return;
    }
    /* Through memory, from which each factor is spread at no cost. */
    volatile union { singles all; float each[LANES]; } entry = {__builtin_convertvector(*row, singles)};
    const buckets *eta = (buckets *)pricing->eta_sketch;
    buckets sketch = ((buckets *)pricing->sketch)[j], rest = entry.each[0] * eta[0];
    for (int lane = 1; lane < LANES / 2; lane++) rest += entry.each[lane] * eta[lane];
    for (int lane = LANES / 2; lane < LANES; lane++) sketch -= entry.each[lane] * eta[lane];
    ((buckets *)pricing->sketch)[j] = sketch - rest;
}

/* `listed` is room for every column and one more. The columns come in order of length, so the branches are foreseen. */
FUSED static void price_by_column(const Pricing *pricing, int columns, const int *start, const int *index,
                                  const double *value, const double *pi, int *listed) {
    int count = 0;
    for (int j = 0; j < columns; j++) {
        listed[count] = j;
        count += pricing->state[j] != 0;
    }
    for (int k = 0; k < count; k++) {
        const int j = listed[k];
        lanes row = {0};
        for (int e = start[j], end = start[j + 1]; e < end; e++) row += value[e] * ((const lanes *)pi)[index[e]];
        update_column(pricing, j, &row);
    }
}

/* `sums` and `mark` are zero before and after. */
FUSED static void price_by_row(const Pricing *pricing, int count, const int *rows, const double *pi, const int *start,
                               const int *index, const double *value, double *sums, char *mark, int *listed) {
    int found = 0;
    for (int k = 0; k < count; k++) {
        const lanes x = ((const lanes *)pi)[k];
        for (int e = start[rows[k]], end = start[rows[k] + 1]; e < end; e++) {
            const int j = index[e];
            ((lanes *)sums)[j] += value[e] * x;
            listed[found] = j;
            found += !mark[j];
            mark[j] = 1;
        }
    }
    for (int k = 0; k < found; k++) {
        const int j = listed[k];
        if (pricing->state[j]) update_column(pricing, j, (lanes *)sums + j);
        ((lanes *)sums)[j] = (lanes){0};
        mark[j] = 0;
    }
}

FUSED static void add_rows(int count, const int *rows, const double *values, double *block) {
    for (int k = 0; k < count; k++) ((lanes *)block)[rows[k]] += ((const lanes *)values)[k];
}

/* Lists the attractive columns that have more than the least merit, and their merits, as the bits of floats, which
   order as the merits do. Whatever its weight, an attractive column has some merit: none at all means optimal.
   `open` is room for a flag for each column and then eight zeros. */
FUSED static int rate_columns(const Pricing *pricing, int columns, double tolerance, int least, char *restrict open,
                              int *restrict listed, int *restrict merits) {
    const double *restrict reduced_cost = pricing->reduced_cost;
    const signed char *restrict state = pricing->state;
    int attractive = 0, count = 0;
    for (int j = 0; j < columns; j++)
        open[j] = (state[j] & (reduced_cost[j] < -tolerance)) | (state[j] >> 1 & (reduced_cost[j] > tolerance));
    for (int first = 0; first < columns; first += 64) {
        uint64_t flags = 0, bytes;
        for (int w = 0; w < 8 && first + 8 * w < columns; w++) {
            memcpy(&bytes, open + first + 8 * w, 8);
            flags |= bytes * 0x0102040810204080u >> 56 << 8 * w; /* gathers each byte's low bit */
        }
        for (; flags; flags &= flags - 1) listed[attractive++] = first + lowest_bit(flags);
    }
    for (int k = 0; k < attractive; k++) {
        const int j = listed[k];
        if (!pricing->devex) {
            const buckets squares = ((buckets *)pricing->sketch)[j] * ((buckets *)pricing->sketch)[j];
            pricing->weight[j] = 1.0f + bucket_sum(&squares);
        }
        const float slope = reduced_cost[j], merit = slope * slope / pricing->weight[j];
        int bits;
        memcpy(&bits, &merit, 4);
        merits[k] = (bits & INT32_MAX) | 1;
    }
    for (int k = 0; k < attractive; k++) { /* apart, or each load above would wait for the last division */
        const int j = listed[k], bits = merits[k];
        listed[count] = j, merits[count] = bits;
        count += bits > least;
    }
    return count;
}

/* Whether column j's edge has a squared cosine of more than `limit` with any of the rivals', as the sketches show. */
FUSED static int has_rival(const Pricing *pricing, int j, const int *rivals, int count, float limit) {
    const buckets sketch = ((buckets *)pricing->sketch)[j];
    for (int k = 0; k < count; k++) {
        const buckets terms = sketch * ((buckets *)pricing->sketch)[rivals[k]];
        const float shared = bucket_sum(&terms);
        if (shared * shared > limit * pricing->weight[j] * pricing->weight[rivals[k]]) return 1;
    }
    return 0;
}
#endif
