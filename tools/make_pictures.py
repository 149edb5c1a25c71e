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
_THUMBNAIL = 320
_MODELS = {  # with what each is given besides the preset
    "plant.obj": "{}",
    "knot.obj": "{color: '#ffe09c', metallic: 1, roughness: 0.2}",
    "pufferfish.gltf": "{}",
    "vase.obj": "{}",
    "rounded_box.obj": "{color: white, metallic: 1, roughness: 0.15}",
}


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


def thumbnails() -> Image.Image:
    row = Image.new("RGB", (_THUMBNAIL * len(_MODELS), _THUMBNAIL))
    with TemporaryDirectory() as folder:
        options = ["--preset", "studio", "--size", f"{_THUMBNAIL}x{_THUMBNAIL}"]
        path = Path(folder, "thumbnail.png")
        for index, (name, keys) in enumerate(_MODELS.items()):
            adjust = f"--set=objects.0.adjust={keys}"
            raster("render", SCENES / "meshes" / name, *options, adjust, "-o", path)
            with Image.open(path) as picture:
                row.paste(picture, (_THUMBNAIL * index, 0))
    return row


def main() -> None:
    pictures = {scene: enlarged(scene) for scene in _ENLARGED}
    pictures |= {f"legend-{debug}": legend(debug, scene) for debug, scene in _LEGENDS.items()}
    pictures["thumbnails"] = thumbnails()
    for name, picture in pictures.items():
        with write_whole(PICTURES / f"{name}.png") as stream:
            picture.convert("RGB").save(stream, "PNG", optimize=True)
    pixel = [str(SCENES / "filter-anisotropic.yaml"), "240", "150"]
    raster("explain", *pixel, "-o", PICTURES / "explain.png")
    smooth = "--set", "views.frames.fps=12"
    raster("render", SCENES / "animation.yaml", *smooth, "-o", PICTURES / "animation.webp")
    fine = "--size", "1280x720", "--set", "render.occlusion.rays=128"
    raster("render", SCENES / "terrace.yaml", *fine, "-o", PICTURES / "terrace.png")


if __name__ == "__main__":
    main()
