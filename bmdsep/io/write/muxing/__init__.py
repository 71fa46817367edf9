"""Putting beside a picture all else that its source holds, for small videos and clips alike."""
