"""Scores for backgrounds and masks. Arrays in, numbers out."""
