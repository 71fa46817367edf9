"""What the names of files say: their order, and which recording each belongs to."""
