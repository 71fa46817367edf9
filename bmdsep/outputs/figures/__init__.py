"""The pictures that are drawn for people to look at."""
