"""Background models: `methods/` has one for each --method, and `model.py` is their interface.

`nan_pixels.py` lets any of them take NaN pixels. The rest belongs to the robust method, which builds a clean
`plate/` and follows the `light/` and the `camera/`.
"""
