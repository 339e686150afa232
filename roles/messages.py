"""Every message of the pipeline. Arrays are raw little-endian bytes: int32 indices, float64 numbers, int8 states.

`rows` and `values` together are a block: the nonzero rows of up to eight vectors, and eight values for each row.
In `Columns` alone the values go column by column, and a dense block lists no rows.
The records in `changes`, `candidates`, `summary` and `proposal` are declared in kernels/pipeline/lanes.h.
"""

from typing import NamedTuple

from parsmi_zmq.roles.codec import message


@message
class Report(NamedTuple):
    """MLCT to the coordinator: progress, and a basis to resume from. Counts run from the last `Begin`."""

    epoch: int
    version: int
    phase: int
    objective: float
    infeasibility: float
    iterations: int
    offered: int  # candidates that reached the pool
    total_age: int  # of those that entered
    states: bytes


@message
class Finished(NamedTuple):
    """MLCT to the coordinator, after a last `Report`."""

    epoch: int
    version: int
    status: str
    reason: str
    values: bytes
    duals: bytes
    certificate: bytes  # the ray or the Farkas vector


@message
class Refactor(NamedTuple):
    """MLCT to an INVERT. A `fresh` one begins an epoch, and also asks for values, duals and the `probe`'s column."""

    epoch: int
    version: int
    basis: bytes
    costs: bytes  # of the basic variables
    threshold: float
    fresh: bool
    nonbasic: bytes  # those that are not zero
    values: bytes
    probe: int  # or -1


@message
class Factors(NamedTuple):
    """INVERT to every FTRAN or BTRAN. FTRAN's have the basic costs, unless the epoch's phase is not yet known."""

    epoch: int
    version: int
    factors: bytes
    costs: bytes


@message
class Inverted(NamedTuple):
    """INVERT to MLCT. If the basis was singular, `repaired` is one that is not, and no factors were sent."""

    epoch: int
    version: int
    sender: int
    work: float
    repaired: bytes = b""
    values: bytes = b""
    duals: bytes = b""
    ray: bytes = b""  # how the basic variables move as the probe rises


@message
class BasicValues(NamedTuple):
    """MLCT to each MI at the start of an epoch: its rows, and the rules of the ratio test."""

    epoch: int
    version: int
    phase: int
    room: float
    smallest_pivot: float
    largest_error: float
    most_passes: int
    variables: bytes
    numbers: bytes  # six arrays: values, lower, upper and far bounds, costs, checksums


@message
class BasicCosts(NamedTuple):
    """MLCT to every FTRAN and, with the states that PRICE needs, to one BTRAN, at the start of an epoch."""

    epoch: int
    version: int
    phase: int
    costs: bytes
    states: bytes = b""


@message
class Duals(NamedTuple):
    """BTRAN to every PRICE at the start of an epoch. It counts as batch 0. Devex needs no blocks for sketches."""

    epoch: int
    version: int
    phase: int
    states: bytes
    rows: bytes
    values: bytes
    low_rows: bytes = b""
    low_values: bytes = b""
    high_rows: bytes = b""
    high_values: bytes = b""


@message
class Changes(NamedTuple):
    """Up to eight changes, the last of which made `version`, and a block with a vector for each.

    The change made at version v has lane v % 8, so the blocks of consecutive batches merge by addition.
    From MLCT to a BTRAN the vectors are e_p' E^-1, for the etas since `base`; from BTRAN to every PRICE they are pi.
    """

    epoch: int
    version: int
    batch: int
    batches: int  # how many, from that one on, were merged into this
    base: int
    wanted: float  # how many more candidates, from all the PRICEs together
    usual_merit: float  # of entering variables lately; zero asks each PRICE for its best, however poor
    released: bytes  # variables that have left the pool
    changes: bytes
    rows: bytes
    values: bytes


@message
class Candidates(NamedTuple):
    """PRICE to an FTRAN: up to eight variables that were attractive at `version`."""

    epoch: int
    version: int
    block: int  # the sender's count of these messages, times the number of PRICEs, plus the sender's number
    answers: int  # the batch to which this ends the answer, or -1 if more follow
    variables: bytes


@message
class Columns(NamedTuple):
    """FTRAN to MLCT and to each MI: the `Candidates`, and their columns times the inverse of basis `base`."""

    epoch: int
    version: int
    block: int
    answers: int
    variables: bytes
    base: int
    summary: bytes
    rows: bytes
    values: bytes


@message
class Plan(NamedTuple):
    """MLCT to every MI: a shortlist for up to `iterations` minor iterations."""

    epoch: int
    version: int
    floor: int  # the oldest eta still needed
    iterations: int
    least_merit: float  # of any entering variable after the first
    retired: bytes  # blocks that have left the pool, as int64
    candidates: bytes
    summaries: bytes
    multipliers: bytes


@message
class Ratios(NamedTuple):
    """One MI to the others: its part of the epoch's `turn`th ratio test."""

    epoch: int
    version: int
    turn: int
    sender: int
    proposal: bytes


@message
class Pivots(NamedTuple):
    """The first MI to MLCT: what came of a plan, starting from `version`."""

    epoch: int
    version: int
    changes: bytes
    eta_versions: bytes  # each change's row of the earlier etas
    eta_entries: bytes
    refused: bytes  # variables that proved unattractive or had too small a pivot
    unbounded: int  # a variable that nothing blocked, or -1
    troubled: bool
    error: float  # the largest relative residual of an entering column
    eta_work: float  # the running mean cost of applying an eta, in dense entries
