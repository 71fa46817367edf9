"""From masks to blobs, tracklets, tracks and events. Arrays in, arrays out."""
