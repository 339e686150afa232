"""Roles for layouts in which one process holds MLCT, the only MI, FTRAN and BTRAN, and a PRICE.

Messages between those five would only slow them down, so MLCT runs them as one compiled loop, with the serial
engine's kernels. INVERTs in other processes refactorise while it pivots, and on a wide model PRICEs in other
processes scan their slices of the columns and feed its working set.
"""
