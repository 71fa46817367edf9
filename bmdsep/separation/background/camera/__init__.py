"""Camera motion: registering frames, and the keyframes between which a camera moves."""
