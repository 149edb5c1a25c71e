"""Make the project's own textures and meshes: python -m tools.make_assets [NAME...]"""

from collections.abc import Callable, Mapping
from pathlib import Path

import click
import numpy as np

from rastercli.core.files import write_whole
from tools.assets import (
    bricks,
    charts,
    fern,
    marble,
    models,
    outlines,
    plant,
    porcelain,
    pufferfish,
    skies,
    wood,
)
from tools.assets.encode import encode_image

# Each returns its files by name: pixels for textures/, or text for scenes/meshes/.
RECIPES: dict[str, Callable[[], Mapping[str, np.ndarray | str]]] = {
    "checker": charts.checker,
    "uv_grid": charts.uv_grid,
    "letter": charts.letter,
    "pixel_art": charts.pixel_art,
    "logo": charts.logo,
    "scratches": charts.scratches,
    "bricks": bricks.bricks,
    "wood": wood.planks,
    "tiles": marble.tiles,
    "marble": marble.slab,
    "porcelain": porcelain.porcelain,
    "fern": fern.frond,
    "sky": skies.sky,
    "evening": skies.evening,
    "studio": skies.studio,
    "knot": models.knot,
    "vase": models.vase,
    "column": models.column,
    "rounded_box": models.rounded_box,
    "concave": outlines.concave,
    "plant": plant.potted_fern,
    "pufferfish": pufferfish.pufferfish,
}
# A model that reaches as far as textures/ would get a warning.
_BESIDE_MESHES = {"fern.png"}
# A flat chart is blank from its edge, and the manual draws all of scenes/meshes/ from every side.
_BESIDE_SCENES = {"concave.obj"}


@click.command(help="Make the named assets, or all of them.")
@click.argument("names", nargs=-1, type=click.Choice(list(RECIPES)))
@click.option("--root", type=Path, default=Path(__file__).parents[1], help="The project's folder.")
def main(names: tuple[str, ...], root: Path) -> None:
    for name in names or RECIPES:
        for file, content in RECIPES[name]().items():
            if isinstance(content, str):
                folder = "scenes" if file in _BESIDE_SCENES else "scenes/meshes"
                path, data = root / folder / file, content.encode()
            else:
                path, data = root / "textures" / file, encode_image(content, Path(file).suffix)
            for place in [path, *[root / "scenes/meshes" / file] * (file in _BESIDE_MESHES)]:
                with write_whole(place) as stream:
                    stream.write(data)
                click.echo(f"{len(data):9,} {place.relative_to(root)}")


if __name__ == "__main__":
    main()
