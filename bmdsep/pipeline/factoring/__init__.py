"""Fitting BM factors to the segments of a clip, and rendering frames from them."""
