"""Pictures for the site and the slides."""

import html
from pathlib import Path

from PIL import Image


def save_picture(picture: Image.Image, file: Path) -> None:
    """Save a picture as lossless WebP, which for plots is sharper and no larger than lossy."""
    file.parent.mkdir(parents=True, exist_ok=True)
    # These settings ask for little effort, because the site has thousands of frames.
    picture.convert("RGB").save(file, lossless=True, quality=0, method=1)


def picture_html(address: str, width: int, height: int, description: str) -> str:
    """Return a picture of this size on the page. On the site, a click enlarges it."""
    return (
        f'<div class="picture" style="--width: {width}px"><img src="{address}" width="{width}" '
        f'height="{height}" alt="{html.escape(description)}" loading="lazy"></div>'
    )
