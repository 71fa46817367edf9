"""The encoder's rate-distortion search."""
