"""The source laid over a background that is held still, so that a video encoder can skip it.

A picture here is uint8 planar YCbCr 4:2:0 of shape (height * 3 // 2, width), with sides that are whole cells.
"""
