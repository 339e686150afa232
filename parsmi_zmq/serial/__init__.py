"""The serial engine: the revised simplex method in one thread."""

from parsmi_zmq.serial.engine import SerialEngine

__all__ = ["SerialEngine"]
