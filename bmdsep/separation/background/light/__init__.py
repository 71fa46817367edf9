"""The light of a frame, measured against the plates."""
