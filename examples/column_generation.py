"""Cutting stock by column generation: the duals price new cutting patterns, and each re-solve starts warm."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from parsmi_zmq import Model, Solver

ROLL_WIDTH = 100
WIDTHS = np.array([45, 36, 31, 14])
ORDERS = np.array([97, 610, 395, 211])
# A pattern costs one roll, so it is worth adding only if its pieces are worth clearly more than that.
WORTH_ADDING = 1 + 1e-9


def best_pattern(prices: NDArray[np.float64]) -> NDArray[np.int64]:
    """How many pieces of each width make one roll worth the most: a knapsack, by dynamic programming."""
    best = np.zeros((ROLL_WIDTH + 1, len(WIDTHS)), np.int64)
    one_more = np.eye(len(WIDTHS), dtype=np.int64)
    for room in range(1, ROLL_WIDTH + 1):
        choices = [best[room - width] + one_more[piece] for piece, width in enumerate(WIDTHS) if width <= room]
        best[room] = max([best[room - 1], *choices], key=lambda pattern: pattern @ prices)
    return best[ROLL_WIDTH]


def main() -> None:
    patterns = list(np.diag(ROLL_WIDTH // WIDTHS))
    model = Model(cost=np.ones(len(patterns)), matrix=np.column_stack(patterns), row_lower=ORDERS)
    with Solver() as solver:
        while True:
            result = solver.solve(model)
            print(f"{len(patterns)} patterns need {result.objective:.2f} rolls ({result.iterations} pivots)")
            pattern = best_pattern(result.duals)
            if pattern @ result.duals <= WORTH_ADDING:
                break
            patterns.append(pattern)
            model = model.add_columns(pattern, cost=1)
    for pattern, rolls in zip(patterns, result.x, strict=True):
        if rolls > 0:
            print(f"cut {rolls:6.2f} rolls into {np.repeat(WIDTHS, pattern).tolist()}")
    print(f"total: {result.objective:.2f} rolls")


if __name__ == "__main__":
    main()
