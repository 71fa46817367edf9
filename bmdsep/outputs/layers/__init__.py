"""The plate, the background, the foreground, the masks and the factors."""
