"""Arrays, in memory and in containers."""
