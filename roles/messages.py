"""Every message of the pipeline. Arrays are raw little-endian bytes: int32 indices, float64 numbers, int8 states."""
