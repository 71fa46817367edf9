"""TIFF stacks, as microscopes write them."""
