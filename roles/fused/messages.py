"""The messages of fused layouts. Arrays are raw bytes, as in the pipeline. A version counts basis changes."""

from typing import NamedTuple

from parsmi_zmq.roles.codec import message


@message
class Start(NamedTuple):
    """The coordinator to MLCT, before `Begin`: whether its basis is the user's, and so may suit dual simplex."""

    epoch: int
    version: int
    warm: bool


@message
class FactorBasis(NamedTuple):
    """MLCT to an INVERT: the basic variables, by position."""

    epoch: int
    version: int
    basis: bytes
    threshold: float


@message
class BasisChanges(NamedTuple):
    """MLCT to the INVERT at work: the (variable, position) pairs that lead to `version`."""

    epoch: int
    version: int
    pairs: bytes


@message
class UpdatedFactors(NamedTuple):
    """INVERT to MLCT: factors that have been brought up to `version`, or none if that basis proved singular."""

    epoch: int
    version: int
    factors: bytes


@message
class ScanColumns(NamedTuple):
    """MLCT to a PRICE: recent duals, and the states of that PRICE's columns."""

    epoch: int
    version: int
    phase: int
    wanted: int
    duals: bytes
    states: bytes


@message
class GoodColumns(NamedTuple):
    """PRICE to MLCT: its best columns at `version`, as places in its slice."""

    epoch: int
    version: int
    sender: int
    places: bytes
