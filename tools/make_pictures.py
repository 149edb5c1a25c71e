"""Make what the docs need besides the golden images: python -m tools.make_pictures"""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image

from rastercli.core.files import write_whole

ROOT = Path(__file__).parents[1]
SCENES, PICTURES = ROOT / "scenes", ROOT / "docs/pictures"
_ZOOM = 4  # a browser would blur the pixels that these pictures are about
_ENLARGED = ("samples-1", "samples-4", "samples-16")
_LEGENDS = {"mip": "filter-trilinear", "anisotropy": "filter-anisotropic", "tiles": "tiles"}


def raster(*arguments: str | Path) -> None:
    command = [sys.executable, "-m", "rastercli", *map(str, arguments)]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)


def enlarged(scene: str) -> Image.Image:
    with Image.open(SCENES / f"golden/{scene}.png") as golden:
        size = golden.width * _ZOOM, golden.height * _ZOOM
        return golden.resize(size, Image.Resampling.NEAREST)


def legend(debug: str, scene: str) -> Image.Image:
    """The strip below a debug picture, which its golden image leaves off."""
    with TemporaryDirectory() as folder:
        raster("render", SCENES / f"{scene}.yaml", "--debug", debug, "-o", folder)
        with (
            Image.open(Path(folder, f"{scene}.png")) as image,
            Image.open(Path(folder, f"{scene}.{debug}.png")) as picture,
        ):
            return picture.crop((0, image.height, picture.width, picture.height))


def main() -> None:
    pictures = {scene: enlarged(scene) for scene in _ENLARGED}
    pictures |= {f"legend-{debug}": legend(debug, scene) for debug, scene in _LEGENDS.items()}
    for name, picture in pictures.items():
        with write_whole(PICTURES / f"{name}.png") as stream:
            picture.convert("RGB").save(stream, "PNG", optimize=True)
    pixel = [str(SCENES / "filter-anisotropic.yaml"), "240", "150"]
    raster("explain", *pixel, "-o", PICTURES / "explain.png")
    smooth = "--set", "views.frames.fps=12"
    raster("render", SCENES / "animation.yaml", *smooth, "-o", PICTURES / "animation.webp")


if __name__ == "__main__":
    main()
