"""Containers as packets on one clock, through PyAV. Reading frames and writing videos both start here."""
