"""Finds the processes that a test has started."""

from contextlib import suppress
from pathlib import Path


def processes_with(folder):
    """The name of each living process that inherited this TMPDIR, by its number."""
    found = {}
    for entry in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if f"TMPDIR={folder}".encode() in (entry / "environ").read_bytes().split(b"\0"):
                found[int(entry.name)] = (entry / "comm").read_text().strip()
    return found


def worker_of(role, folder):
    return next((pid for pid, name in processes_with(folder).items() if name.startswith(f"parsmi-{role}")), None)
