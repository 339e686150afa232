"""All that a driver needs: the roles of a layout, the routes between them, and the codec."""

from __future__ import annotations

from importlib import import_module
from typing import NamedTuple

from parsmi_zmq.roles import messages  # noqa: F401 (importing it declares the kinds of message)
from parsmi_zmq.roles.codec import decode, encode
from parsmi_zmq.roles.fused.coordinator import AnyLayoutCoordinator
from parsmi_zmq.roles.fused.invert import FollowingInvert
from parsmi_zmq.roles.fused.mlct import Absorbed, FusedMlct
from parsmi_zmq.roles.fused.placement import elsewhere, is_fused
from parsmi_zmq.roles.fused.price import ScanningPrice
from parsmi_zmq.roles.protocol import COORDINATOR, ROLES, Address, Coordinator, Layout, Role

__all__ = ["PROTOCOL_VERSION", "Route", "decode", "encode", "make_coordinator", "make_role", "routes"]

# Raise it whenever a message, or a record inside one, changes its form or meaning.
PROTOCOL_VERSION = 1
BESIDE_FUSED = {"invert": FollowingInvert, "price": ScanningPrice}


class Route(NamedTuple):
    """Any instance of `source` may send to `target`: to all its instances at once if `broadcast`, else to any one."""

    source: str
    target: str
    broadcast: bool


def make_role(address: Address, layout: Layout) -> Role:
    if is_fused(layout):
        beside = address in elsewhere(layout, address.role)
        kind = FusedMlct if address.role == "mlct" else BESIDE_FUSED[address.role] if beside else Absorbed
        return kind(address.number, layout)
    module = import_module(f"parsmi_zmq.roles.{address.role}")
    role: Role = getattr(module, address.role.capitalize())(address.number, layout)
    return role


def make_coordinator(layout: Layout) -> Coordinator:
    return AnyLayoutCoordinator(layout)


def routes(layout: Layout) -> set[Route]:
    found = {Route(COORDINATOR, role, False) for role in ROLES} | {Route("mlct", COORDINATOR, False)}
    if is_fused(layout):
        return found | {Route(*ends, False) for role in BESIDE_FUSED for ends in (("mlct", role), (role, "mlct"))}
    found |= {
        Route("mlct", "mi", True),
        Route("mlct", "mi", False),
        Route("mlct", "ftran", True),
        Route("mlct", "btran", False),
        Route("mlct", "invert", False),
        Route("mi", "mlct", False),
        Route("btran", "price", True),
        Route("price", "ftran", False),
        Route("ftran", "mlct", False),
        Route("ftran", "mi", False),
        Route("invert", "mlct", False),
        Route("invert", "ftran", True),
        Route("invert", "btran", True),
    }
    if layout.count("mi") > 1:
        found.add(Route("mi", "mi", False))
    return found
