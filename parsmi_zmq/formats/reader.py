"""Tells a model's format from its first line."""

from __future__ import annotations

import re

from parsmi_zmq.formats.mps_reader import HEADERS, MpsReader
from parsmi_zmq.formats.source import PathName, Source, open_source
from parsmi_zmq.model import Model

_FIRST_WORD = re.compile(rb"^[\0-\t\v- ]*([^\0- ]{1,200})", re.MULTILINE)


def read(path: PathName) -> Model:
    """Reads an MPS or CPLEX LP file, plain or compressed. The path "-" is standard input."""
    with open_source(path) as source:
        comments, lines_before, word = _skip_preamble(source)
        if word.upper() not in HEADERS:
            raise source.error(lines_before + 1, "expected NAME or ROWS")
        return MpsReader(source, comments, lines_before).read()


def _skip_preamble(source: Source) -> tuple[list[str], int, str]:
    """The comments before the first line of a model, the number of lines before it, and its first word."""
    comments: list[str] = []
    lines = 0
    for chunk in source:
        for word in _FIRST_WORD.finditer(chunk):
            if word[1][0] not in b"*\\":
                source.put_back(chunk[word.start() :])
                return comments, lines + chunk.count(b"\n", 0, word.start()), word[1].decode(errors="ignore")
            comments.append(chunk[word.start(1) : chunk.index(b"\n", word.end())].decode())
        lines += chunk.count(b"\n")
    raise source.error(None, f"the file is empty{' but for comments' * bool(comments)}; write the model again")
