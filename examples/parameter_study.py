"""What is more oven time worth to the bakery? One family of LPs, solved side by side."""

from __future__ import annotations

from pathlib import Path

import parsmi_zmq

OVEN_HOURS = range(10, 61, 5)


def main() -> None:
    bakery = parsmi_zmq.read(Path(__file__).with_name("bakery.mps"))
    oven = bakery.row_names.index("oven")
    with parsmi_zmq.Solver() as solver:
        results = solver.solve_many(bakery.replace(row_upper={"oven": hours}) for hours in OVEN_HOURS)
    print("oven hours    profit  worth of one more hour")
    for hours, result in zip(OVEN_HOURS, results, strict=True):
        print(f"{hours:10} {result.objective:9.2f} {result.duals[oven]:23.2f}")


if __name__ == "__main__":
    main()
