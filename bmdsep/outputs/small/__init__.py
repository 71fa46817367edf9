"""The small video of `compress`."""
