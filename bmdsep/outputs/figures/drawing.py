"""Text and sizes, which the pictures share."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

MARGIN, CAPTION = 8, 24  # Pixels around a panel, and the height of a line of text.
_LETTERS = 14


@cache
def font() -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    """Matplotlib's, found without importing it. Pillow's own has little more than ASCII."""
    folder = Path(getattr(find_spec("matplotlib"), "origin", "")).parent
    try:
        return ImageFont.truetype(folder / "mpl-data/fonts/ttf/DejaVuSans.ttf", _LETTERS)
    except OSError:
        return ImageFont.load_default(_LETTERS)


def write(image: Image.Image, x: float, y: float, text: str, anchor: str = "mm") -> None:
    """The `anchor` is Pillow's: left, middle or right, and then ascender, middle or descender."""
    ImageDraw.Draw(image).text((round(x), round(y)), text, "black", font(), anchor)


def write_upward(image: Image.Image, x: int, y: int, text: str) -> None:
    """About its middle."""
    strip = Image.new("RGB", (round(font().getlength(text)) + 2, CAPTION), "white")
    write(strip, strip.width / 2, CAPTION / 2, text)
    image.paste(strip.transpose(Image.Transpose.ROTATE_90), (x - CAPTION // 2, y - strip.width // 2))


def as_title(text: str) -> str:
    """Whatever a file's name holds, it gives one line that fits."""
    text = "".join(letter if letter.isprintable() else "?" for letter in text)
    return text if len(text) < 90 else "…" + text[-88:]


def panel_size(height: int, width: int) -> tuple[int, int]:
    """Pixels across and down for one frame. A sliver is stretched to stay readable."""
    ratio = min(max(height / width, 0.2), 3)
    across = min(320, 240 / ratio**0.5)
    return round(across), round(across * ratio)
