"""A strip for each job in the README, cut from what the README's own command writes."""

import base64
import io
import re
import shlex
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from PIL import Image, ImageOps

from rastercli.explain.sheet import CAPTION, GAP, SIDE
from rastercli.output import palettes

ROOT = Path(__file__).parents[1]
_WIDTH, _HEIGHT, _GUTTER = 960, 240, 6
_JOB = re.compile(r"`raster ([^`]*)` \| !\[[^]]*\]\(docs/pictures/job-(\w+)\.webp\)")


def golden(out: Path) -> list[Image.Image]:
    page = (out / "report/index.html").read_text(encoding="utf-8")
    panes = re.findall(r'alt="(?:expected|actual|difference)"[^>]*base64,([^"]*)', page)
    return [Image.open(io.BytesIO(base64.b64decode(pane))) for pane in panes]


def thumbnails(out: Path) -> list[Image.Image]:
    models = "plant", "knot", "pufferfish", "vase"
    return [Image.open(out / f"thumbnails/{model}.png") for model in models]


def views(out: Path) -> list[Image.Image]:
    """Nine views of one model; then one of them, and its depth and parts in false colour."""
    stem = out / "views/plant"
    grid = Image.new("RGBA", (_HEIGHT, _HEIGHT))
    side = _HEIGHT // 3
    for index, path in enumerate(sorted(out.glob("views/plant.????.png"))[::3][:9]):
        row, column = divmod(index, 3)
        grid.paste(_middle(Image.open(path)).resize((side, side)), (side * column, side * row))
    depth, parts = (np.asarray(Image.open(f"{stem}.0011.{name}.png")) for name in ("depth", "part"))
    seen = parts > 0
    nearness = np.interp(depth, [depth[seen].min(), depth.max()], [1, 0])
    colors = palettes.HEAT[palettes.to_byte(nearness)], palettes.distinct(parts - 1)
    arrays = [Image.fromarray(rgb * seen[..., None]) for rgb in colors]
    return [grid, *map(_middle, [Image.open(f"{stem}.0011.png"), *arrays])]


def textures(out: Path) -> list[Image.Image]:
    image = Image.open(out / "terrace.png")
    return [image, Image.open(out / "terrace.mip.png").crop((0, 0, *image.size))]


def explain(out: Path) -> list[Image.Image]:
    """The first two panels of each of the sheet's two rows."""
    sheet = Image.open(out / "pixel.png")
    corners = [(x, y + CAPTION) for y in (0, sheet.height // 2) for x in (GAP, 2 * GAP + SIDE)]
    return [sheet.crop((x, y, x + SIDE, y + SIDE)) for x, y in corners]


_PANELS: dict[str, Callable[[Path], list[Image.Image]]] = {
    panels.__name__: panels for panels in (golden, thumbnails, views, textures, explain)
}


def _middle(view: Image.Image) -> Image.Image:
    return ImageOps.crop(view, view.width // 5)


def _strip(panels: Sequence[Image.Image]) -> Image.Image:
    strip = Image.new("RGB", (_WIDTH, _HEIGHT), "white")
    step = (_WIDTH + _GUTTER) // len(panels)
    size = step - _GUTTER, _HEIGHT
    for index, panel in enumerate(panels):
        fitted = ImageOps.fit(panel.convert("RGBA"), size, Image.Resampling.LANCZOS)
        strip.paste(fitted, (step * index, 0), fitted)
    return strip


def job_pictures() -> Iterator[tuple[str, Image.Image]]:
    with TemporaryDirectory() as folder:
        for assets in ("scenes", "textures"):
            shutil.copytree(ROOT / assets, Path(folder, assets))
        # A ball is moved, so that the test has a failure to report.
        scene = Path(folder, "scenes/lights.yaml")
        scene.write_text(scene.read_text().replace("[0.85, 0.3, 1]", "[0.75, 0.3, 1]"))
        for arguments, job in _JOB.findall((ROOT / "README.md").read_text(encoding="utf-8")):
            command = [sys.executable, "-m", "rastercli", *shlex.split(arguments)]
            done = subprocess.run(command, cwd=folder, stdout=subprocess.DEVNULL)
            if done.returncode != (1 if job == "golden" else 0):
                sys.exit(f"raster {arguments}: exit status {done.returncode}")
            yield f"job-{job}", _strip(_PANELS[job](Path(folder, "out")))
