"""Model files (MPS and CPLEX LP) and basis files."""

from parsmi_zmq.compiled import require_compiled

require_compiled(__name__, "tokens", "tables", "draft", "mps_scanner", "lp_words", "lp_scanner")

from parsmi_zmq.formats.basis import read_basis, write_basis  # noqa: E402
from parsmi_zmq.formats.reader import read  # noqa: E402
from parsmi_zmq.formats.text import decode_text  # noqa: E402
from parsmi_zmq.formats.writer import write  # noqa: E402

__all__ = ["decode_text", "read", "read_basis", "write", "write_basis"]
