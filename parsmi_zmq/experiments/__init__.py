"""Tools to see the pipeline at work, to predict larger machines, and to choose an allocation of roles."""
