"""The compiled simplex kernels that the serial engine and the roles share."""
