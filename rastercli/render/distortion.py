"""Drawing through a lens: a finer pinhole image, from which the image's samples are picked."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import cast

import numpy as np

from rastercli.jit import step
from rastercli.pipeline import draw
from rastercli.pipeline.dispatch import Pass
from rastercli.pipeline.shade.lens import Lens, widen_footprints
from rastercli.pipeline.state.viewport import THICKEST_LINE, TILE
from rastercli.render.viewport import SAMPLE_POSITIONS
from rastercli.scene.camera import Viewpoint
from rastercli.scene.lens import Distortion
from rastercli.scene.warp import Warp, make_warp

CENTRE = (0.5, 0.5)


class Distorter:
    def __init__(self, view: Viewpoint, distortion: Distortion) -> None:
        self.warp = warp = cast(Warp, make_warp(distortion, view.window, view.size))
        (width, height), window = warp.pinhole_size, warp.pinhole_window
        self.pinhole = replace(view, size=(width, height), window=window, distortion=None)
        self._lens = Lens(
            **distortion._asdict(),
            left=window.left,
            top=-window.top,
            step_x=(window.right - window.left) / width,
            step_y=(window.top - window.bottom) / height,
            scale=warp.scale,
        )

    def adapt(self, drawing: Pass) -> None:
        """Make footprints, lines and points as wide as they are in the image."""
        drawing.widen_footprints = step(widen_footprints, self._lens)
        instances = np.asarray(drawing.world.instances).copy()
        instances["thickness"] = np.minimum(instances["thickness"] * self.warp.scale, THICKEST_LINE)
        drawing.world = drawing.world.copy(instances=instances)

    def regions(self) -> Iterator[tuple[range, range]]:
        """Rows of the image, and the rows of the pinhole image that they need."""
        height = self.warp.size[1]
        count = max(height * draw.REGION_SAMPLES // (2 * math.prod(self.pinhole.size)), TILE)
        for top in range(0, height, count):
            first, end = self.warp.source_rows(rows := range(top, min(top + count, height)))
            yield rows, range(first // TILE * TILE, end)

    def sources(
        self, rows: range, drawn: range, offset: tuple[float, float] = CENTRE
    ) -> tuple[np.ndarray, np.ndarray]:
        row, column = self.warp.sources(rows, offset)
        return row - drawn.start, column

    def pick_light(self, light: np.ndarray, rows: range, drawn: range, samples: int) -> np.ndarray:
        total = np.zeros((len(rows), self.warp.size[0], 4), np.float32)
        for x, y in SAMPLE_POSITIONS[samples]:
            total += pick(light, self.sources(rows, drawn, (x / 16, y / 16)))
        return total / np.float32(samples)

    def pick_data(
        self, data: dict[str, np.ndarray], sources: tuple[np.ndarray, np.ndarray]
    ) -> dict[str, np.ndarray]:
        picked = {name: pick(array, sources) for name, array in data.items()}
        if "edge_distance" in picked:
            picked["edge_distance"] /= np.float32(self.warp.scale)
        return picked


def pick(array: np.ndarray, sources: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
    row, column = sources
    return array.reshape(-1, *array.shape[2:]).take(
        row.astype(np.intp) * array.shape[1] + column, axis=0
    )
