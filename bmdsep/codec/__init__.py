"""Quantisation and entropy coding of factors. Arrays and bytes in and out."""
