"""Which layouts are fused, and which of their roles work beside the pivoting process."""

from __future__ import annotations

from parsmi_zmq.roles.protocol import ROLES, Address, Layout


def is_fused(layout: Layout) -> bool:
    pivoting = next(roles for roles in layout.processes if "mlct" in roles)
    return set(ROLES) - {"invert"} <= set(pivoting) and all(
        layout.count(role) == 1 for role in ("mi", "ftran", "btran")
    )


def elsewhere(layout: Layout, role: str) -> list[Address]:
    """The instances of a role outside MLCT's process."""
    others = (addresses for addresses in layout.addresses() if Address("mlct") not in addresses)
    return [address for addresses in others for address in addresses if address.role == role]
