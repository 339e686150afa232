from libc.stdint cimport int64_t, uint64_t

cdef extern from "pipeline/lanes.h" nogil:
    enum:
        LANES
        BUCKETS
        PRICE_BUCKETS
        SHORTLIST
        MOST_CHANGES
        WINDOW
    const double ROUND_OFF

    ctypedef struct Change:
        int entering, leaving, row, state, priced, etas
        double pivot, reduced_cost, step, leaving_value, leaving_cost_change, devex_weight
        double sketch[BUCKETS]

    ctypedef struct Summary:
        double reduced_cost[LANES]
        double sketch[BUCKETS][LANES]

    ctypedef struct Candidate:
        int64_t block
        int lane, variable, state, priced
        double value, lower, upper, cost, checksum, reference

    ctypedef struct Proposal:
        int row, variable, state, etas
        double bound, ratio, pivot, value, limit, cost, cost_sum, checksum, reference_norm, norm
        double entries[SHORTLIST]

    ctypedef struct Pricing:
        int devex
        double tolerance
        double* reduced_cost
        float* devex_weight
        float* sketch
        float* merit
        signed char* state
        double entering_cost[LANES]
        double entering_weight[LANES]
        float eta_sketch[LANES][PRICE_BUCKETS]

    int bucket_of(int row, uint64_t seed)
    double sign_of(int row, uint64_t seed)
    int place_of(const int* list, int count, int wanted)
    double gain_of(double reduced_cost, int state)
    void solve_triangle(int size, const int* start, const int* index, const double* value, const double* inverse,
                        bint backward, double* block, char* mark)
    void summarise(int count, const int* rows, const double* block, const double* costs, uint64_t seed,
                   Summary* summary)
    void follow_change(const Change* change, const int* eta_versions, const double* eta_entries, const double* entry,
                       int base, int version, double* multipliers, Summary* summary)
    bint unwind_change(const Change* change, const int* eta_versions, const double* eta_entries, int base, int version,
                       double* block)
    void edge_weights(const Summary* summary, double* weights)
    void subtract_etas(double* column, double** etas, const double* multipliers, int count, int lines)
    void price_by_column(Pricing* pricing, int columns, const int* start, const int* index, const double* value,
                         const double* pi)
    void price_by_row(Pricing* pricing, int count, const int* rows, const double* pi, const int* start,
                      const int* index, const double* value, double* sums, char* mark, int* touched)
