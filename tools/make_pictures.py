"""Make what the docs need besides the golden images: python -m tools.make_pictures"""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image

from rastercli.core.files import write_whole
from tools.job_pictures import ROOT, job_pictures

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


def terrace() -> Image.Image:
    with TemporaryDirectory() as folder:
        fine = "--size", "1280x720", "--set", "render.occlusion.rays=128"
        raster("render", SCENES / "terrace.yaml", *fine, "-o", folder)
        with Image.open(Path(folder, "terrace.png")) as image:
            return image.copy()


def main() -> None:
    exact = {scene: enlarged(scene) for scene in _ENLARGED}
    exact |= {f"legend-{debug}": legend(debug, scene) for debug, scene in _LEGENDS.items()}
    for name, picture in exact.items():
        with write_whole(PICTURES / f"{name}.png") as stream:
            picture.convert("RGB").save(stream, "PNG", optimize=True)
    for name, picture in [*job_pictures(), ("terrace", terrace())]:
        with write_whole(PICTURES / f"{name}.webp") as stream:
            picture.convert("RGB").save(stream, "WEBP", quality=90, method=6)
    raster("explain", SCENES / "vase.yaml", "281", "171", "-o", PICTURES / "explain.png")
    smooth = "--set", "views.frames.fps=12"
    raster("render", SCENES / "animation.yaml", *smooth, "-o", PICTURES / "animation.webp")


if __name__ == "__main__":
    main()
