"""The clean plate: which frames show the background, and their mean."""
