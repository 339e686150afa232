"""Picks the fastest way to solve each job on the cores that this process may use."""

from __future__ import annotations

from parsmi_zmq.cores import usable_cores
from parsmi_zmq.serial import SerialEngine

__all__ = ["AutoEngine", "usable_cores"]


class AutoEngine(SerialEngine):
    choice = "the serial engine"

    def anticipate(self, path: str) -> None:
        """Told the model's file before it is read."""
