"""Chooses a format and a compression from a file's name, and writes the file whole or not at all."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import islice
from typing import Any

from parsmi_zmq.atomic import atomic_write
from parsmi_zmq.errors import InputError
from parsmi_zmq.formats.lp_writer import lp_lines
from parsmi_zmq.formats.mps_writer import mps_lines
from parsmi_zmq.formats.source import PathName, printable_path
from parsmi_zmq.model import Model

_FORMATS = {"mps": mps_lines, "lp": lp_lines}
_COMPRESSIONS = (".gz", ".bz2", ".xz")
_LINES_AT_A_TIME = 10_000
# The default of the gzip command. Python's 9 takes several times as long on a model, to save a few percent.
_GZIP_LEVEL = 6


def write(model: Model, path: PathName, format: str | None = None) -> None:
    """Writes a model as "mps" or "lp", which by default the path's ending chooses.

    A further .gz, .bz2 or .xz compresses the file. The path "-" is standard output, as MPS by default.
    """
    if not isinstance(model, Model):
        raise InputError(f"write takes a Model and then a path, but its first argument is a {type(model).__name__}")
    if format is None:
        stem = os.fsdecode(path).lower().removesuffix(_compression(path))
        format = "mps" if path == "-" else os.path.splitext(stem)[1][1:]
        if format not in _FORMATS:
            cure = "end it in .mps or .lp (and .gz, .bz2 or .xz to compress)"
            raise InputError(f"{printable_path(path)}: the name does not say which format to write; {cure}")
    if format not in _FORMATS:
        raise InputError(f"format is {format!r}; it must be 'mps' or 'lp'")
    write_lines(path, _FORMATS[format](model))


def write_lines(path: PathName, lines: Iterator[str]) -> None:
    batches = iter(lambda: "".join([line + "\n" for line in islice(lines, _LINES_AT_A_TIME)]), "")
    if path == "-":
        # UTF-8 whatever the locale. A notebook's output takes only text.
        if hasattr(sys.stdout, "buffer"):
            sys.stdout.flush()
            sys.stdout.buffer.writelines(batch.encode() for batch in batches)
        else:
            sys.stdout.writelines(batches)
        sys.stdout.flush()
        return
    with ExitStack() as stack:
        stream: Any = stack.enter_context(atomic_write(path))
        match _compression(path):
            case ".gz":
                import gzip

                # With no name and no time in it, the same model gives the same bytes.
                stream = stack.enter_context(gzip.GzipFile("", "wb", _GZIP_LEVEL, stream, mtime=0))
            case ".bz2":
                import bz2

                stream = stack.enter_context(bz2.open(stream, "wb"))
            case ".xz":
                import lzma

                stream = stack.enter_context(lzma.open(stream, "wb"))
        for batch in batches:
            stream.write(batch.encode())


def _compression(path: PathName) -> str:
    ending = os.path.splitext(os.fsdecode(path))[1].lower()
    return ending if ending in _COMPRESSIONS else ""
