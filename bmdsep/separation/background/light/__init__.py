"""Illumination: gains, a subspace of several plates, flicker and defocus."""
