"""Many clips: finding them, running each apart from the others, and resuming. Imports nothing heavy."""
