"""Event clips, and the small video of `compress`."""
