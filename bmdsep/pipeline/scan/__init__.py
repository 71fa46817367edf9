"""Sampling, learning and splitting in one pass, with a model that is renewed from the stream."""
