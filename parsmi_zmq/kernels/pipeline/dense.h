/* MI's loops over one column, eight rows at a time. Arrays are padded with zeros to `lines` cache lines. */
#ifndef PARSMI_DENSE_H
#define PARSMI_DENSE_H
#include <math.h>

#include "lanes.h"

#define SMALLEST_ENTRY 1e-9 /* that can block a step */
/* A variable that has used up its room beyond a bound still gets this share of it, so that no step is ever zero. */
#define LEAST_ROOM 0.1

/* The basic variables. `reference` is 1 for those in Devex's framework. */
typedef struct {
    double *value, *lower, *upper, *cost, *checksum, *reference;
} Table;

/* column -= multipliers[0] etas[0] + ... Many at a time, as the wait for memory is most of the cost. */
FUSED static void subtract_etas(double *column, double **etas, const double *multipliers, int count, int lines) {
    lanes *x = (lanes *)column;
    int t = 0;
    for (; t + 8 <= count; t += 8) {
        const lanes *eta[8];
        double multiplier[8];
        for (int k = 0; k < 8; k++) eta[k] = (lanes *)etas[t + k], multiplier[k] = multipliers[t + k];
        for (int i = 0; i < lines; i++) {
            lanes sum = x[i];
            for (int k = 0; k < 8; k++) sum -= multiplier[k] * eta[k][i];
            x[i] = sum;
        }
    }
    for (; t < count; t++) {
        const lanes *eta = (lanes *)etas[t];
        const double multiplier = multipliers[t];
        for (int i = 0; i < lines; i++) x[i] -= multiplier * eta[i];
    }
}

FUSED static int count_significant(const double *column, int lines) {
    lane_bits counts = {0};
    int count = 0;
    for (int i = 0; i < lines; i++) counts += SIGNIFICANT(((const lanes *)column)[i]);
    for (int lane = 0; lane < LANES; lane++) count += counts[lane];
    return count;
}

/* Whether row i would pass a bound within a step of `bound`, which then shrinks to keep it within `room` of that. */
INLINE int blocks(const Table *table, int i, double rate, double room, double *bound) {
    const double reached = table->value[i] - *bound * rate;
    if (!((reached < table->lower[i] || reached > table->upper[i]) && fabs(rate) > SMALLEST_ENTRY)) return 0;
    const double slack = rate > 0 ? table->value[i] - table->lower[i] : table->upper[i] - table->value[i];
    const double longest = (slack + room > LEAST_ROOM * room ? slack + room : LEAST_ROOM * room) / fabs(rate);
    *bound = longest < *bound ? longest : *bound;
    return 1;
}

/* Harris's first pass, from the proposal's bound, and the sums that check the column. Lists the rows that may block. */
FUSED static int scan_dense(const Table *table, const double *column, int lines, double direction, double room,
                            int *blocking, Proposal *proposal) {
    lanes cost = {0}, checksum = {0}, reference = {0}, norm = {0};
    double bound = proposal->bound;
    int found = 0;
    for (int line = 0; line < lines; line++) {
        const lanes entry = ((const lanes *)column)[line], square = entry * entry;
        cost += ((lanes *)table->cost)[line] * entry;
        checksum += ((lanes *)table->checksum)[line] * entry;
        reference += ((lanes *)table->reference)[line] * square;
        norm += square;
        const lanes reached = ((lanes *)table->value)[line] - bound * direction * entry;
        const lane_bits outside = ((lane_bits)(reached - ((lanes *)table->lower)[line]) |
                                   (lane_bits)(((lanes *)table->upper)[line] - reached)) >> 63 & SIGNIFICANT(entry);
        const lane_bits bits = outside << (lane_bits){0, 1, 2, 3, 4, 5, 6, 7};
        for (uint64_t word = lane_union(&bits); word; word &= word - 1) {
            const int i = blocking[found] = LANES * line + lowest_bit(word);
            found += blocks(table, i, direction * column[i], room, &bound);
        }
    }
    proposal->cost_sum = lane_sum(&cost), proposal->checksum = lane_sum(&checksum);
    proposal->reference_norm = lane_sum(&reference), proposal->norm = lane_sum(&norm), proposal->bound = bound;
    return found;
}

static inline int scan_sparse(const Table *table, const double *column, const int *rows, int count, double direction,
                              double room, int *blocking, Proposal *proposal) {
    int found = 0;
    for (int k = 0; k < count; k++) {
        const int i = blocking[found] = rows[k];
        const double entry = column[i];
        proposal->cost_sum += table->cost[i] * entry;
        proposal->checksum += table->checksum[i] * entry;
        proposal->reference_norm += table->reference[i] * entry * entry;
        proposal->norm += entry * entry;
        found += blocks(table, i, direction * entry, room, &proposal->bound);
    }
    return found;
}
#endif
