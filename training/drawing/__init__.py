"""Drawn scenes, subjects and nuisances, whose labels are exact."""
