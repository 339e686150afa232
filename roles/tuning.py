"""The pipeline's parameters, each with its reason. They were tuned on pivot counts and simulated times."""

# Stale prices cost pivots, and fresh ones cost waiting.
PLAN_ITERATIONS = 8  # as many as one block of BTRANs holds
MOST_LAG = 32  # changes that the prices may be behind when a plan is made
OFFERS = 16  # candidates that each batch of changes asks for, from all the PRICEs together
SUPPLY = 4.5
FADE = 0.0  # MI hands a plan back once its best merit has fallen to this share
GATE = 0.1
BREADTH = 6
PARALLEL = 0.8
OFFER_GATE = 0.0
POOL_BLOCKS = 8  # each costs MLCT a few dozen vector operations per change
OLD_FACTOR_LIFE = 16  # changes for which a block outlives its factors; until it goes, their etas must stay

# INVERT costs about this many times more per unit of its work than applying an entry of a dense eta.
INVERT_COST = 2.0
ETA_OVERHEAD = 300.0  # what an eta costs MLCT and MI whatever its length, in dense entries
FEWEST_ETAS, MOST_ETAS = 8, 128  # between INVERTs

# Etas carry their errors from one INVERT to the next, and the errors multiply. Only a new epoch clears them.
WORN_ERROR = 1e-10  # an entering column's relative residual at which the next INVERT begins an epoch
LARGEST_ERROR = 1e-8  # at which the column is not used, and an epoch begins at once
LONGEST_EPOCH = 1000  # changes; this also renews Devex's framework and the sketches

SMALLEST_PIVOT = 1e-7  # relative to the column's norm, unless there is no other choice
THRESHOLD, STRICT_THRESHOLD = 0.1, 0.5  # INVERT's, before and after a singular basis
MOST_REPAIRS = 100  # of singular bases, in one job
MOST_PASSES = 8  # of breakpoints in one phase 1 ratio test; each costs a BTRAN and a PRICE

WIDENING = 5e-7  # of the bounds, by one to two times this, against degeneracy
CLEAN_WIDENING = 0.2  # the same once shifts have been removed, as a share of Harris's room
ROOM = 0.5  # Harris's, as a share of the primal tolerance
SHRINK = 0.1  # of the room, at each removal of shifts
MOST_SHRINKS = 4
MOST_CLEANUPS = 30
DRIFT = 100.0  # primal tolerances by which a variable may stray without a return to phase 1, until the end

# Reports come every REPORT_WORK / (rows + columns / 4) iterations: some 20 a second at the usual cost of a pivot.
REPORT_WORK = 250_000
FEWEST_REPORTED, MOST_REPORTED = 20, 250
