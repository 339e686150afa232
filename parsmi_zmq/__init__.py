"""A linear programming solver: the PARSMI asynchronous parallel simplex method over ZeroMQ."""

__version__ = "0.1.0"
