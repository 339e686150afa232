"""An LP as its user wrote it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from parsmi_zmq.sparse import Floats, SparseMatrix


@dataclass(frozen=True, eq=False, kw_only=True)
class Model:
    """Optimise cost @ x + constant subject to row_lower <= matrix @ x <= row_upper and the column bounds."""

    cost: Floats
    matrix: SparseMatrix
    row_lower: Floats
    row_upper: Floats
    column_lower: Floats
    column_upper: Floats
    maximize: bool = False
    constant: float = 0.0
    row_names: Sequence[str] = ()
    column_names: Sequence[str] = ()
    name: str = ""
    warnings: tuple[str, ...] = ()
