/* The records inside the roles' messages, and the loops that work on a block of eight vectors at once.

   A block holds row i of all its vectors side by side, in one cache line. A pass through the factors or the matrix
   then costs little more for eight vectors than for one. */
#ifndef PARSMI_LANES_H
#define PARSMI_LANES_H
#include <string.h>

#include "support.h"

enum {
    LANES = 8,
    BUCKETS = 32,       /* in a candidate's sketch: its squared norm comes out within about 25% */
    PRICE_BUCKETS = 16, /* in PRICE's, which has one for every column: a cache line of floats */
    SHORTLIST = 16,     /* candidates that MLCT hands to MI at a time */
    MOST_CHANGES = 32,  /* that MI makes from one shortlist */
    WINDOW = 512        /* etas that may be in use; a power of two */
};
#define ROUND_OFF 1e-14

/* A basis change; a bound flip (row < 0); or a basic variable that became feasible in phase 1 (entering < 0). */
typedef struct {
    int entering, leaving, row;
    int state;  /* the leaving variable's; 0 if it cannot move */
    int priced; /* the version at which PRICE chose the entering variable */
    int etas;   /* how many earlier etas have an entry in `row` */
    double pivot, reduced_cost, step, leaving_value, leaving_cost_change, devex_weight;
    double sketch[BUCKETS]; /* of the eta */
} Change;

/* What ranks the candidates of a block. Both parts are linear in their columns, so multipliers alone update them. */
typedef struct {
    double reduced_cost[LANES];
    double sketch[BUCKETS][LANES];
} Summary;

typedef struct {
    int64_t block;
    int lane, variable, state, priced;
    double value, lower, upper, cost, checksum, reference;
} Candidate;

/* One MI's ratio test. The entries of the etas in `row` follow it, and then their versions. */
typedef struct {
    int row, variable, state, etas;
    double bound, ratio, pivot, value, limit, cost;
    double cost_sum, checksum, reference_norm, norm; /* over this MI's rows of the entering column */
    double entries[SHORTLIST];                       /* of the shortlisted columns, as FTRAN left them, in `row` */
} Proposal;

#define LINE(type) type __attribute__((vector_size(64), aligned(4), may_alias))
typedef LINE(double) lanes;
typedef LINE(uint64_t) lane_bits;
typedef LINE(float) buckets;
typedef double half __attribute__((vector_size(32), aligned(8), may_alias));
typedef uint64_t half_bits __attribute__((vector_size(32), aligned(8), may_alias));
typedef float quarter __attribute__((vector_size(16), aligned(4), may_alias));
#define INLINE static inline __attribute__((always_inline))

/* Zeroes round-off, and says whether anything is left. Bit operations, as GCC compares wide vectors lane by lane. */
INLINE int flush(lanes *x) {
    const union { double real; uint64_t bits; } tiny = {ROUND_OFF};
    lane_bits bits = (lane_bits)*x;
    bits &= -((tiny.bits - (bits & (~(uint64_t)0 >> 1))) >> 63);
    *x = (lanes)bits;
    const half_bits any = ((half_bits *)&bits)[0] | ((half_bits *)&bits)[1];
    return (any[0] | any[1] | any[2] | any[3]) != 0;
}

INLINE double lane_sum(const lanes *x) {
    const half sum = ((half *)x)[0] + ((half *)x)[1];
    return (sum[0] + sum[2]) + (sum[1] + sum[3]);
}

/* A column's sketch adds each row, with a random sign, into a random bucket. Its norm estimates the column's. */
INLINE uint64_t row_hash(int row, uint64_t seed) {
    const uint64_t mixed = (row + seed) * 0x9E3779B97F4A7C15u;
    return ((mixed ^ (mixed >> 32)) * 0xD6E8FEB86659FD93u) >> 32;
}
INLINE int bucket_of(int row, uint64_t seed) { return row_hash(row, seed) % BUCKETS; }
INLINE double sign_of(int row, uint64_t seed) { return (int)(row_hash(row, seed) >> 30 & 2) - 1; }

/* The place of `wanted` in an ascending list, or -1. */
INLINE int place_of(const int *list, int count, int wanted) {
    const int *low = list;
    if (count == 0) return -1;
    if (wanted < count && list[wanted] == wanted) return wanted;
    for (int size = count; size > 1; size -= size / 2) low += low[size / 2] <= wanted ? size / 2 : 0;
    return *low == wanted ? (int)(low - list) : -1;
}

/* Solves with a triangle stored by columns; `inverse` is NULL for a unit diagonal. Unmarked rows are zero. */
VECTORISED static void solve_triangle(int size, const int *start, const int *index, const double *value,
                                      const double *inverse, int backward, double *block, char *mark) {
    lanes *x = (lanes *)block;
    const int words = (size + 7) / 8;
    for (int w = 0; w < words; w++) {
        const int first = 8 * (backward ? words - 1 - w : w);
        uint64_t marks;
        memcpy(&marks, mark + first, 8);
        if (!marks) continue;
        for (int b = 0; b < 8; b++) {
            const int k = first + (backward ? 7 - b : b);
            if (!mark[k] || (!inverse && start[k] == start[k + 1])) continue;
            const lanes solved = x[k] * (inverse ? inverse[k] : 1.0);
            lanes kept = solved;
            mark[k] = flush(&kept);
            x[k] = kept;
            if (!mark[k]) continue;
            for (int e = start[k], end = start[k + 1]; e < end; e++) {
                const int i = index[e];
                x[i] -= value[e] * solved;
                mark[i] = 1;
            }
        }
    }
}

/* Adds a block's sketches to a summary, and takes the basic costs' share off its reduced costs. */
VECTORISED static void summarise(int count, const int *rows, const double *block, const double *costs, uint64_t seed,
                                 Summary *summary) {
    lanes priced = {0};
    for (int k = 0; k < count; k++) {
        const lanes x = ((const lanes *)block)[k];
        priced += costs[rows[k]] * x;
        *(lanes *)summary->sketch[bucket_of(rows[k], seed)] += sign_of(rows[k], seed) * x;
    }
    *(lanes *)summary->reduced_cost -= priced;
}

/* Takes a block past the change made at `version`, given its `entry` in the pivot row (NULL for zeros) and that row
   of the etas. multipliers[t - base] says how much of eta t each column loses. */
VECTORISED static void follow_change(const Change *change, const int *eta_versions, const double *eta_entries,
                                     const double *entry, int base, int version, double *multipliers,
                                     Summary *summary) {
    lanes *earlier = (lanes *)multipliers, even = {0}, odd = {0};
    int e = change->etas - 1;
    for (; e > 0 && eta_versions[e - 1] >= base; e -= 2) {
        even -= eta_entries[e] * earlier[eta_versions[e] - base];
        odd -= eta_entries[e - 1] * earlier[eta_versions[e - 1] - base];
    }
    if (e >= 0 && eta_versions[e] >= base) even -= eta_entries[e] * earlier[eta_versions[e] - base];
    if (entry) odd += *(const lanes *)entry;
    lanes multiplier = (even + odd) * (1.0 / change->pivot);
    const int any = flush(&multiplier);
    earlier[version - base] = multiplier;
    if (!any) return;
    *(lanes *)summary->reduced_cost -= change->reduced_cost * multiplier;
    for (int b = 0; b < BUCKETS; b++) *(lanes *)summary->sketch[b] -= change->sketch[b] * multiplier;
}

/* The transpose of follow_change: one step back through the etas, for a block of unit rows. */
VECTORISED static int unwind_change(const Change *change, const int *eta_versions, const double *eta_entries, int base,
                                    int version, double *block) {
    lanes *x = (lanes *)block, solved = x[version - base] * (1.0 / change->pivot);
    if (!flush(&solved)) return 0;
    x[version - base] = solved;
    for (int e = change->etas - 1; e >= 0 && eta_versions[e] >= base; e--)
        x[eta_versions[e] - base] -= eta_entries[e] * solved;
    return 1;
}

/* How fast the objective falls as a variable in this state moves the way that it may. */
INLINE double gain_of(double reduced_cost, int state) {
    return larger(-reduced_cost * (state & 1), reduced_cost * (state >> 1 & 1));
}

VECTORISED static void edge_weights(const Summary *summary, double *weights) {
    lanes sum = {0};
    for (int b = 0; b < BUCKETS; b++) sum += *(const lanes *)summary->sketch[b] * *(const lanes *)summary->sketch[b];
    *(lanes *)weights = sum + 1.0;
}

/* column -= multipliers[0] etas[0] + ..., for dense etas padded to `lines` cache lines. `count` is a multiple of 4. */
VECTORISED static void subtract_etas(double *column, double **etas, const double *multipliers, int count, int lines) {
    for (int t = 0; t < count; t += 4) {
        const lanes *a = (lanes *)etas[t], *b = (lanes *)etas[t + 1], *c = (lanes *)etas[t + 2], *d = (lanes *)etas[t + 3];
        const double p = multipliers[t], q = multipliers[t + 1], r = multipliers[t + 2], s = multipliers[t + 3];
        for (int i = 0; i < lines; i++) ((lanes *)column)[i] -= (p * a[i] + q * b[i]) + (r * c[i] + s * d[i]);
    }
}

/* One PRICE's columns, and the changes whose pivotal rows it is working through. */
typedef struct {
    int devex;
    double tolerance;
    double *reduced_cost;
    float *devex_weight, *sketch, *merit;
    signed char *state;
    double entering_cost[LANES], entering_weight[LANES];
    float eta_sketch[LANES][PRICE_BUCKETS];
} Pricing;

INLINE void update_column(Pricing *pricing, int j, const lanes *row) {
    const lanes cost_terms = *row * *(lanes *)pricing->entering_cost;
    const double reduced_cost = pricing->reduced_cost[j] -= lane_sum(&cost_terms);
    double weight;
    if (pricing->devex) {
        const lanes terms = *row * *row * *(lanes *)pricing->entering_weight;
        weight = pricing->devex_weight[j];
        for (int lane = 0; lane < LANES; lane++) weight = larger(weight, terms[lane]);
        pricing->devex_weight[j] = weight;
    } else {
        typedef float singles __attribute__((vector_size(32)));
        const singles entry = __builtin_convertvector(*row, singles);
        const buckets *eta = (buckets *)pricing->eta_sketch;
        buckets sketch = ((buckets *)pricing->sketch)[j];
        sketch -= ((entry[0] * eta[0] + entry[1] * eta[1]) + (entry[2] * eta[2] + entry[3] * eta[3])) +
                  ((entry[4] * eta[4] + entry[5] * eta[5]) + (entry[6] * eta[6] + entry[7] * eta[7]));
        ((buckets *)pricing->sketch)[j] = sketch;
        sketch *= sketch;
        const quarter *parts = (quarter *)&sketch, sum = (parts[0] + parts[1]) + (parts[2] + parts[3]);
        weight = 1.0f + ((sum[0] + sum[2]) + (sum[1] + sum[3]));
    }
    /* However large its weight, even NaN, an attractive column keeps some merit: none at all means optimal. */
    const double gain = gain_of(reduced_cost, pricing->state[j]);
    pricing->merit[j] = (gain > pricing->tolerance) * larger(smaller(1e30, gain * gain / weight), 1e-30);
}

VECTORISED static void price_by_column(Pricing *pricing, int columns, const int *start, const int *index,
                                       const double *value, const double *pi) {
    for (int j = 0; j < columns; j++) {
        if (!pricing->state[j]) continue;
        lanes row = {0};
        for (int e = start[j], end = start[j + 1]; e < end; e++) row += value[e] * ((const lanes *)pi)[index[e]];
        update_column(pricing, j, &row);
    }
}

/* `sums` and `mark` are zero before and after; `touched` is room for a list of every column and one more. */
VECTORISED static void price_by_row(Pricing *pricing, int count, const int *rows, const double *pi, const int *start,
                                    const int *index, const double *value, double *sums, char *mark, int *touched) {
    int found = 0;
    for (int k = 0; k < count; k++) {
        const lanes x = ((const lanes *)pi)[k];
        for (int e = start[rows[k]], end = start[rows[k] + 1]; e < end; e++) {
            const int j = index[e];
            ((lanes *)sums)[j] += value[e] * x;
            touched[found] = j;
            found += !mark[j];
            mark[j] = 1;
        }
    }
    for (int k = 0; k < found; k++) {
        const int j = touched[k];
        if (pricing->state[j]) update_column(pricing, j, (lanes *)sums + j);
        ((lanes *)sums)[j] = (lanes){0};
        mark[j] = 0;
    }
}
#endif
