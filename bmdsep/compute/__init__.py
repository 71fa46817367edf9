"""Compiling kernels, their vectors and the thread pool."""
