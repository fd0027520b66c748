"""The posterior density and its sampler in Numba: serial, free of the GIL, arrays only."""
