"""The typeface of legends and labels."""

from functools import cache

from PIL import ImageFont


@cache
def font(size: int) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    """The scalable font inside Pillow, `size` pixels high, so no system font is needed."""
    return ImageFont.load_default(size)
