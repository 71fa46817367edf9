"""The decomposition: algebra, starts, ALS and its kernels. Arrays in, arrays out."""
