"""The factors as FTRAN or BTRAN takes them: a list of elimination steps, used where it lies in its message.

The steps are those of two unit triangles, the first in rising order of slots and the second in falling order. The
pivots are a scaling of the basic variables, last in FTRAN and first in BTRAN.
"""

from __future__ import annotations

import cython
from cython import p_double, p_int, p_uint, pointer
from cython.cimports.libc.string import memcpy
from cython.cimports.parsmi_zmq.kernels.factor import Factor
from cython.cimports.parsmi_zmq.kernels.pipeline.steps import Steps
from cython.cimports.parsmi_zmq.kernels.pipeline.wire import blank, items
from cython.cimports.parsmi_zmq.kernels.storage import Lines
from cython.cimports.parsmi_zmq.kernels.support import largest_unsigned

STEP_BYTES = cython.declare(cython.long, 16)
ROW_BYTES = cython.declare(cython.long, 24)


@cython.cfunc
def _lay_out(steps: pointer[Steps], data: bytes, size: cython.long) -> cython.int:
    steps.count = max(0, (len(data) - ROW_BYTES * size - 4) // STEP_BYTES)
    steps.scales = cython.cast(p_double, items(data, 1, ROW_BYTES * size + 4 + STEP_BYTES * steps.count))
    steps.value = steps.scales + size
    steps.start = cython.cast(p_int, steps.value + steps.count)
    steps.entry_slots = steps.start + 2 * size + 1
    steps.exit_slots = steps.entry_slots + size
    steps.source = steps.exit_slots + size
    steps.target = steps.source + steps.count
    return 0


def write_steps(factor: Factor, transposed: cython.bint) -> bytes:
    size: cython.long = factor.rows
    count = cython.cast(cython.long, factor.lower.start[size]) + factor.upper.start[size]
    data, steps = blank(ROW_BYTES * size + 4 + STEP_BYTES * count), cython.declare(Steps)
    _lay_out(cython.address(steps), data, size)
    memcpy(steps.entry_slots, factor.position_slot if transposed else factor.row_slot, 4 * size)
    memcpy(steps.exit_slots, factor.row_slot if transposed else factor.position_slot, 4 * size)
    inverse = factor.inverse
    for i in range(size):
        steps.scales[i] = inverse[factor.position_slot[i]]
    count = 0
    for n in range(2 * size):
        first: cython.bint = n < size
        k = n if first else 2 * size - 1 - n
        lines: Lines
        if transposed:
            lines = factor.upper_rows if first else factor.lower_rows
        else:
            lines = factor.lower if first else factor.upper
        steps.start[n] = count
        for e in range(lines.start[k], lines.start[k + 1]):
            scale = 1.0 if first != transposed else inverse[lines.index[e] if transposed else k]
            steps.source[count], steps.target[count], steps.value[count] = k, lines.index[e], scale * lines.value[e]
            count += 1
    steps.start[2 * size] = count
    return data


def read_steps(steps: pointer[Steps], data: bytes, size: cython.long) -> cython.int:
    _lay_out(steps, data, size)
    if largest_unsigned(cython.cast(p_uint, steps.start), 2 * size + 1) > steps.count or (
        largest_unsigned(cython.cast(p_uint, steps.entry_slots), 2 * (size + steps.count)) >= size
        and size + steps.count > 0
    ):
        raise ValueError("the factors hold an index out of range")
    return 0
