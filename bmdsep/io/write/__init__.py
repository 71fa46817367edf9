"""Videos, pictures and staged output."""
