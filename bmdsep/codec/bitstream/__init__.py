"""All that a decoder needs, with `transforms`. It imports nothing of the search."""
