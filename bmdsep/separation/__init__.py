"""Background models and masks. Arrays in, arrays out."""
