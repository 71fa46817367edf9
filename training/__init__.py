"""Training the masks' network. docs/training.md describes it."""
