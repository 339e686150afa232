/* PRICE for a block of pi vectors, and the merits that CHUZC ranks. */
#ifndef PARSMI_PRICING_H
#define PARSMI_PRICING_H
#include "lanes.h"

typedef LINE(float) buckets;
typedef float singles __attribute__((vector_size(32), aligned(4), may_alias));
typedef float quarter __attribute__((vector_size(16), aligned(4), may_alias));

/* One PRICE's columns, and the changes whose pivotal rows it is working through. */
typedef struct {
    int devex, columns;
    double *reduced_cost;
    float *weight, *sketch;
    signed char *state; /* followed by eight zeros, as are all flags */
    double entering_cost[LANES], entering_weight[LANES];
    float eta_sketch[LANES][PRICE_BUCKETS];
} Pricing;

INLINE float bucket_sum(const buckets *x) {
    const singles eight = ((singles *)x)[0] + ((singles *)x)[1];
    const quarter four = ((quarter *)&eight)[0] + ((quarter *)&eight)[1];
    return (four[0] + four[2]) + (four[1] + four[3]);
}

/* rows[k] holds the kth listed column's entry in each change's pivotal row, over the pivot. It takes several short
   passes, because the CPU cannot overlap the long chain of sums for one column with that for the next. */
INLINE void update_columns(const Pricing *pricing, const int *listed, int count, const lanes *rows) {
    double *reduced_cost = pricing->reduced_cost;
    float *weight = pricing->weight;
    const lanes entering_cost = *(lanes *)pricing->entering_cost;
    singles entries[RUN];
    for (int k = 0; k < count; k++) {
        const lanes terms = rows[k] * entering_cost;
        reduced_cost[listed[k]] -= lane_sum(&terms);
        entries[k] = __builtin_convertvector(rows[k], singles);
    }
    if (pricing->devex) {
        for (int k = 0; k < count; k++) {
            const lanes terms = rows[k] * rows[k] * *(lanes *)pricing->entering_weight;
            double largest = weight[listed[k]];
            for (int lane = 0; lane < LANES; lane++) largest = terms[lane] > largest ? terms[lane] : largest;
            weight[listed[k]] = largest;
        }
        return;
    }
    buckets *sketches = (buckets *)pricing->sketch, eta[LANES];
    singles squares[RUN];
    BATCH(lane) eta[lane] = ((buckets *)pricing->eta_sketch)[lane];
    for (int k = 0; k < count; k++) {
        const float *entry = (float *)(entries + k);
        buckets sketch = sketches[listed[k]], rest = entry[0] * eta[0];
        for (int lane = 1; lane < LANES / 2; lane++) rest += entry[lane] * eta[lane];
        for (int lane = LANES / 2; lane < LANES; lane++) sketch -= entry[lane] * eta[lane];
        sketches[listed[k]] = sketch -= rest;
        const buckets square = sketch * sketch;
        squares[k] = ((singles *)&square)[0] + ((singles *)&square)[1];
    }
    for (int k = 0; k < count; k++) {
        const quarter four = ((quarter *)(squares + k))[0] + ((quarter *)(squares + k))[1];
        weight[listed[k]] = 1.0f + ((four[0] + four[2]) + (four[1] + four[3]));
    }
}

/* `listed` is room for every column and one more. The columns come in order of length, so the branches are foreseen. */
FUSED static void price_by_column(const Pricing *pricing, const int *start, const int *index, const double *value,
                                  const double *pi, int *listed) {
    const int count = list_flags(pricing->state, pricing->columns, listed);
    const buckets *sketches = (buckets *)pricing->sketch;
    lanes rows[RUN] __attribute__((aligned(64)));
    for (int first = 0; first < count; first += RUN) {
        const int run = count - first < RUN ? count - first : RUN;
        for (int k = 0; k < run; k++) {
            const int j = listed[first + k];
            lanes row = {0};
            prefetch(sketches + j);
            prefetch(value + start[j] + LANES * LINES_AHEAD);
            prefetch(index + start[j] + LANES * LINES_AHEAD);
            for (int e = start[j], end = start[j + 1]; e < end; e++) row += value[e] * ((const lanes *)pi)[index[e]];
            rows[k] = row;
        }
        update_columns(pricing, listed + first, run, rows);
    }
}

/* `sums` and `mark` are zero before and after. */
FUSED static void price_by_row(const Pricing *pricing, int count, const int *rows, const double *pi, const int *start,
                               const int *index, const double *value, double *sums, char *mark, int *listed) {
    for (int k = 0; k < count; k++) {
        const lanes x = ((const lanes *)pi)[k];
        const int end = start[rows[k] + 1];
        int e = start[rows[k]];
        for (long j[LANES]; e + LANES <= end; e += LANES) {
            BATCH(b) j[b] = index[e + b];
            BATCH(b) ((lanes *)sums)[j[b]] += value[e + b] * x, mark[j[b]] = 1;
        }
        for (; e < end; e++) {
            const long j = index[e];
            ((lanes *)sums)[j] += value[e] * x, mark[j] = 1;
        }
    }
    const int found = list_flags(mark, pricing->columns, listed);
    lanes moving[RUN] __attribute__((aligned(64)));
    for (int first = 0; first < found; first += RUN) {
        int columns[RUN], run = 0;
        for (int k = first; k < found && k < first + RUN; k++) {
            const int j = columns[run] = listed[k];
            prefetch((buckets *)pricing->sketch + j);
            moving[run] = ((lanes *)sums)[j];
            ((lanes *)sums)[j] = (lanes){0};
            mark[j] = 0;
            run += pricing->state[j] != 0;
        }
        update_columns(pricing, columns, run, moving);
    }
}

FUSED static void add_rows(int count, const int *rows, const double *values, double *block) {
    int k = 0;
    for (long row[LANES]; k + LANES <= count; k += LANES) {
        BATCH(b) row[b] = rows[k + b];
        BATCH(b) ((lanes *)block)[row[b]] += ((const lanes *)values)[k + b];
    }
    for (; k < count; k++) ((lanes *)block)[rows[k]] += ((const lanes *)values)[k];
}

/* As the bits of a float, which order as the merits do. Never zero, whatever the weight: no merit means optimal. */
INLINE int merit_of(float slope, float weight) {
    const union { float real; int bits; } merit = {slope * slope / weight};
    return (merit.bits & INT32_MAX) | 1;
}

/* Lists the attractive columns that have more than the least merit, and their merits.
   `open` is room for a flag for each column and then eight zeros. */
FUSED static int rate_columns(const Pricing *pricing, double tolerance, int least, char *restrict open,
                              int *restrict listed, int *restrict merits) {
    const int columns = pricing->columns;
    const double *restrict reduced_cost = pricing->reduced_cost;
    const signed char *restrict state = pricing->state;
    const float *restrict weight = pricing->weight;
    for (int j = 0; j < columns; j++) {
        const int moves = (reduced_cost[j] < -tolerance) | (reduced_cost[j] > tolerance) << 1;
        open[j] = ((state[j] & moves) != 0) & (merit_of(reduced_cost[j], weight[j]) > least);
    }
    const int count = list_flags(open, columns, listed);
    for (int k = 0; k < count; k++) merits[k] = merit_of(reduced_cost[listed[k]], weight[listed[k]]);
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
