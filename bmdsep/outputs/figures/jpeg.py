"""Pictures that wait in memory, as JPEG, so that a night's worth takes little room."""

import imageio.v3 as iio
import numpy as np
from PIL import Image


def to_jpeg(image: Image.Image) -> bytes:
    return iio.imwrite("<bytes>", np.asarray(image), plugin="pillow", extension=".jpg", quality=90)


def from_jpeg(jpeg: bytes) -> Image.Image:
    return Image.fromarray(iio.imread(jpeg, plugin="pillow", mode="RGB"))
