/* The records inside the roles' messages, and the arithmetic on blocks of eight vectors that MLCT and MI share.

   A block holds row i of all its vectors side by side, in one cache line. A pass through the factors, the matrix or
   the etas' rows then costs little more for eight vectors than for one. */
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
    WINDOW = 512,       /* etas that may be in use; a power of two */
    RUN = 64,           /* lines that stay in the nearest cache from one pass over them to the next */
    LINES_AHEAD = 32    /* how far a loop asks for memory before it needs it; the CPU's own guess stops at each page */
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
typedef double half __attribute__((vector_size(32), aligned(8), may_alias));
typedef uint64_t half_bits __attribute__((vector_size(32), aligned(8), may_alias));
#define INLINE static inline __attribute__((always_inline))

/* For loops whose round-off may differ between CPUs. The shortlist's may not: all MIs must choose alike from it. */
#if defined(__GNUC__) && !defined(__clang__)
#define FUSED VECTORISED __attribute__((optimize("O3", "fp-contract=fast", "no-trapping-math", "no-math-errno")))
#else
#define FUSED VECTORISED
#endif

/* 1 in each lane that is more than round-off. Bit operations, because GCC compares wide vectors lane by lane. */
static const union { double real; uint64_t bits; } round_off = {ROUND_OFF};
#define SIGNIFICANT(x) ((round_off.bits - ((lane_bits)(x) & (~(uint64_t)0 >> 1))) >> 63)

INLINE uint64_t lane_union(const lane_bits *bits) {
    const half_bits any = ((half_bits *)bits)[0] | ((half_bits *)bits)[1];
    return any[0] | any[1] | any[2] | any[3];
}

/* Zeroes round-off, and says whether anything is left. */
INLINE int flush(lanes *x) {
    const lane_bits bits = (lane_bits)*x & -SIGNIFICANT(*x);
    *x = (lanes)bits;
    return lane_union(&bits) != 0;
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

/* The place of `wanted` in an ascending list, or -1. NULL lists every row. */
INLINE int place_of(const int *list, int count, int wanted) {
    const int *low = list;
    if (!list) return wanted;
    if (count == 0) return -1;
    for (int size = count; size > 1; size -= size / 2) low += low[size / 2] <= wanted ? size / 2 : 0;
    return *low == wanted ? (int)(low - list) : -1;
}

INLINE void prefetch(const void *memory) { __builtin_prefetch(memory); }

/* A load may have to wait for the address of each earlier store. So the hot loops read a batch of indices before they
   store through any of them, and lists are made from flags, not by a count that each load moves on. */
#define BATCH(k) _Pragma("GCC unroll 8") for (int k = 0; k < LANES; k++)

/* Lists the flags, each from 0 to 3, that are not zero. Eight zeros must follow them. */
static inline int list_flags(const void *flags, int size, int *listed) {
    int count = 0;
    for (int first = 0; first < size; first += 64) {
        uint64_t bits = 0, bytes;
        for (int w = 0; w < 8 && first + 8 * w < size; w++) {
            memcpy(&bytes, (const char *)flags + first + 8 * w, 8);
            bytes = (bytes | bytes >> 1) & 0x0101010101010101u;
            bits |= bytes * 0x0102040810204080u >> 56 << 8 * w; /* gathers each byte's low bit */
        }
        for (; bits; bits &= bits - 1) listed[count++] = first + lowest_bit(bits);
    }
    return count;
}

/* Takes a block past the change made at `version`, given its `entry` in the pivot row and that row of the etas.
   multipliers[t - base] says how much of eta t each column loses. */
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
    lanes multiplier = (*(const lanes *)entry + even + odd) * (1.0 / change->pivot);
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
#endif
