"""The factor file."""
