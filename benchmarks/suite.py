"""Which scenes the benchmarks run on."""

import os
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


@dataclass(frozen=True)
class Suite:
    interior: Path
    floor: Path
    herd: Path
    thumbnail: Path

    @classmethod
    def in_folder(cls, folder: Path, interior: str) -> "Suite":
        names = interior, "floor", "herd", "thumbnail"
        return cls(*(folder / f"{name}.yaml" for name in names))

    def scenes(self) -> list[Path]:
        return [self.interior, self.floor, self.herd, self.thumbnail]


OWN_SUITE = Suite.in_folder(ROOT / "benchmarks" / "scenes", "hall")


def models(third_party: list[str], own: list[str]) -> list[Path]:
    """The first in RASTER_ASSETS/models if they are all there, and else the project's own."""
    if assets := os.environ.get("RASTER_ASSETS"):
        paths = [Path(assets).resolve() / "models" / name for name in third_party]
        if all(path.is_file() for path in paths):
            return paths
    return [ROOT / "scenes" / "meshes" / name for name in own]


def third_party_suite() -> Suite | None:
    """Its scenes are in the folder `bench`, beside the one that RASTER_ASSETS names."""
    if not (assets := os.environ.get("RASTER_ASSETS")):
        return None
    suite = Suite.in_folder(Path(assets).resolve().parent / "bench", "sponza")
    return suite if all(path.is_file() for path in suite.scenes()) else None
