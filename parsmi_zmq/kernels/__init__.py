"""The compiled simplex kernels that the serial engine and the roles share."""

from parsmi_zmq.compiled import require_compiled

require_compiled(__name__, "storage", "markowitz", "factor", "shipping", "pricing", "ranking", "tableau")
require_compiled(__name__, "primal_ratio", "primal", "dual_ratio", "dual", "crash", "equilibrate", "products")
require_compiled(__name__, "working_set", "sifting", "corner", "dense_solves")
