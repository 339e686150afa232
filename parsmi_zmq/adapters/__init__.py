"""Plug-ins for PuLP, Pyomo and CVXPY. Each module needs its tool, which the extra of the same name installs."""
