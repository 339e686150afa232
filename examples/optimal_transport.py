"""The earth mover's distance between two histograms, with `linprog` in the place of SciPy's."""

from __future__ import annotations

import numpy as np
import scipy.sparse

from parsmi_zmq import linprog

BINS = 80


def main() -> None:
    places = np.linspace(0, 1, BINS)
    source = np.exp(-(((places - 0.3) / 0.1) ** 2))
    target = np.exp(-(((places - 0.6) / 0.05) ** 2)) + np.exp(-(((places - 0.85) / 0.05) ** 2))
    source, target = source / source.sum(), target / target.sum()

    # Variable i * BINS + j is the mass that moves from bin i to bin j.
    distance = np.abs(places[:, None] - places[None, :])
    each, every = scipy.sparse.identity(BINS), np.ones((1, BINS))
    balance = scipy.sparse.vstack([scipy.sparse.kron(each, every), scipy.sparse.kron(every, each)])
    result = linprog(distance.ravel(), A_eq=balance, b_eq=np.concatenate([source, target]))
    print(f"{result.message} {np.count_nonzero(result.x)} of {result.x.size} routes are used.")
    print(f"by linear programming: {result.fun:.6f}")

    # On a line, the distance is also the area between the two cumulative distributions.
    area = np.abs(np.cumsum(source - target))[:-1] @ np.diff(places)
    print(f"by the formula for one dimension: {area:.6f}")


if __name__ == "__main__":
    main()
