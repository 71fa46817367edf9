"""What a camera does to a picture: blur, sharpening, noise and compression."""

import io

import numpy as np
from PIL import Image
from scipy.ndimage import gaussian_filter

from .textures import Array, Random, grain

LUMA = np.array([0.299, 0.587, 0.114], np.float32)


class Camera:
    def __init__(self, rng: Random) -> None:
        self.rng, self.gray = rng, rng.chance(0.4)
        self.gain = rng.scale(0.15, 1) if rng.chance(0.15) else 1.0
        self.noise = rng.scale(0.4, 5) * (3 if rng.chance(0.08) else rng.chance(0.95))
        self.grain, self.speckle = grain(rng.scale(0.3, 1)), rng.uniform(0, 0.8)
        self.cell_side = 1 if rng.chance(0.5) else round(rng.scale(1.5, 9))  # Larger cells hide its flaws.
        flaws = self.cell_side**-0.3
        self.softness = rng.uniform(0.4, 1.2 * flaws) * rng.chance(0.65 * flaws)
        self.sharpening = rng.uniform(0.3, 1.2) * rng.chance(0.2)
        self.quality = int(rng.uniform(25, 95)) * rng.chance(0.7 * flaws)
        self.bleed = rng.chance(0.15)  # Analogue video smears its colours sideways.

    def record(self, image: Array, noise: float = 1) -> Array:
        """uint8 (channels, height, width)"""
        rng = self.rng
        if self.softness:
            image = gaussian_filter(image, (self.softness, self.softness, 0), truncate=2.5)
        if self.sharpening:
            image = image + self.sharpening * (image - gaussian_filter(image, (1, 1, 0), truncate=2))
        luma = (image @ LUMA)[..., None]
        if self.gray:
            image = luma
        elif self.bleed:
            image = luma + np.roll(gaussian_filter(image - luma, (0.6, 2, 0)), 1, axis=1)
        hiss = rng.crop(self.grain)[..., None]
        if not self.gray:
            hiss = hiss + self.speckle * np.stack([rng.crop(self.grain) for _ in range(3)], axis=2)
        image = np.clip(self.gain * image + noise * self.noise * hiss + 0.5, 0, 255).astype(np.uint8)
        if self.quality:
            file = io.BytesIO()
            picture = Image.fromarray(image[..., 0] if self.gray else image)
            picture.save(file, "JPEG", quality=self.quality + int(rng.integers(-3, 4)))
            image = np.atleast_3d(np.asarray(Image.open(file)))
        return np.ascontiguousarray(image.transpose(2, 0, 1))
