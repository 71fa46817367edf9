"""Conditional replenishment: cells that differ from a still reference only by noise become skip blocks.

A picture here is uint8 planar YCbCr 4:2:0 of shape (height * 3 // 2, width), with sides that are whole cells.
"""
