"""A reader for each kind of input, behind one signature."""
