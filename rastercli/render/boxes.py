"""Each object's box in the image: of what is seen of it, and as if it were alone."""

from typing import Any

import numpy as np

from rastercli.core.portable import Array, dot, matmul
from rastercli.jit import LANES, Step
from rastercli.pipeline.shade import silhouettes
from rastercli.pipeline.shade.silhouettes import Silhouette, Silhouettes
from rastercli.pipeline.state.bins import CUTOUT_LIST, LINE_LIST, PLAIN_LIST
from rastercli.pipeline.state.viewport import BLOCK
from rastercli.pipeline.tile_steps import rasterizing_step, solid_lists
from rastercli.render.snapshot import Snapshot
from rastercli.scene.camera import Viewpoint
from rastercli.scene.extent import box_corners
from rastercli.shading.world import World

_NOWHERE = 2**31 - 1


class PixelCounts:
    """For each object, how many pixels it has and where they lie."""

    def __init__(self, objects: int) -> None:
        self.counts = np.zeros(objects, np.int64)
        self.lows, self.highs = np.full((objects, 2), _NOWHERE), np.full((objects, 2), -1)

    def add(self, index: int, count: int, columns: np.ndarray, rows: np.ndarray) -> None:
        if count:
            self.counts[index] += count
            self.lows[index] = np.minimum(self.lows[index], (columns.min(), rows.min()))
            self.highs[index] = np.maximum(self.highs[index], (columns.max(), rows.max()))

    def add_mask(self, index: int, mask: np.ndarray, left: int, top: int) -> None:
        columns, rows = np.flatnonzero(mask.any(axis=0)), np.flatnonzero(mask.any(axis=1))
        self.add(index, int(np.count_nonzero(mask)), columns + left, rows + top)

    def boxes(self) -> list[list[int] | None]:
        boxes = np.hstack([self.lows, self.highs - self.lows + 1]).tolist()
        return [box if count else None for box, count in zip(boxes, self.counts, strict=True)]


class Boxes:
    """It is told of each region in turn: first `steps`, and once that is drawn, `count`."""

    def __init__(self, snapshot: Snapshot, view: Viewpoint, thickness: np.ndarray) -> None:
        self._layout = snapshot.layout
        objects = len(self._layout.prototype_indices)
        self._seen, self._full = PixelCounts(objects), PixelCounts(objects)
        self._lows, self._highs = np.full((objects, 2), np.inf), np.full((objects, 2), -np.inf)
        if not (extent := snapshot.instances.extent).is_empty:
            lows, highs = _on_screen(box_corners(extent.lows, extent.highs), view)
            margin, copies = 2.0 + thickness[:, None], snapshot.draws.copy_indices
            np.minimum.at(self._lows, copies, lows - margin)
            np.maximum.at(self._highs, copies, highs + margin)

    def steps(self, world: World, width: int, rows: range) -> list[Step]:
        lows, highs = (
            np.clip(
                np.floor((ends - (0, rows.start)) / BLOCK) + more,
                0,
                (-(-width // BLOCK), -(-len(rows) // BLOCK)),
            )
            for ends, more in ((self._lows, 0), (self._highs, 1))
        )
        self._table = table = Silhouette.table(len(lows))
        (table["left"], table["top"]), (table["columns"], table["rows"]) = (
            lows.T,
            (highs - lows).clip(0).T,
        )
        sizes = table["columns"] * table["rows"]
        table["first"], self._masks = np.cumsum(sizes) - sizes, np.zeros(sizes.sum(), np.uint16)
        settings = Silhouettes(of_objects=table, masks=self._masks)
        marks = {
            PLAIN_LIST: silhouettes.mark_silhouettes,
            LINE_LIST: silhouettes.mark_silhouettes,
            CUTOUT_LIST: silhouettes.mark_cutout_silhouettes,
        }
        return [
            rasterizing_step(world, which, marks[which], settings) for which in solid_lists(world)
        ]

    def count(
        self, numbers: np.ndarray, top: int, sources: tuple[np.ndarray, np.ndarray] | None
    ) -> None:
        """`numbers` is the image's `object` array, from row `top`.

        Behind a lens, `sources` has the row and the column that each of its pixels was drawn in.
        """
        for index in np.flatnonzero(self._table["columns"] * self._table["rows"]).tolist():
            first, left, upper, columns, rows = self._table[index].tolist()
            masks = self._masks[first : first + rows * columns].reshape(rows, columns)
            x, y = left * BLOCK, upper * BLOCK
            if sources:
                self._seen.add_mask(index, numbers == index + 1, 0, top)
                self._full.add_mask(index, _bits_at(masks, sources[0] - y, sources[1] - x), 0, top)
                continue
            self._seen.add_mask(
                index,
                numbers[y : y + rows * BLOCK, x : x + columns * BLOCK] == index + 1,
                x,
                top + y,
            )
            across, down = (_lanes(np.bitwise_or.reduce(masks, axis)) for axis in (0, 1))
            xs, ys = np.flatnonzero(across.any(axis=1)), np.flatnonzero(down.any(axis=2))
            self._full.add(index, int(np.bitwise_count(masks).sum()), xs + x, ys + top + y)

    def records(self, view: Viewpoint) -> list[dict[str, Any]]:
        """Ready for JSON."""
        poses = matmul(view.opencv_from_world(), self._layout.world_from_model) + 0.0
        columns = {
            "id": range(1, len(poses) + 1),
            "name": self._layout.names(),
            "box": self._seen.boxes(),
            "full_box": self._full.boxes(),
            "pixels": self._seen.counts.tolist(),
            "full_pixels": self._full.counts.tolist(),
            "camera_from_object": poses.tolist(),
        }
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


@np.errstate(all="ignore")
def _on_screen(corners: Array, view: Viewpoint) -> tuple[Array, Array]:
    """The least and greatest pixel position of each box. One at the eye may be anywhere."""
    x, y, _, w = (dot(corners, row[:3]) + row[3] for row in view.clip_from_world())
    pixels = np.stack([x / w, y / w], axis=-1)
    is_bounded = ((w > 0.0).all(axis=1) & np.isfinite(pixels).all(axis=(1, 2)))[:, None]
    return np.where(is_bounded, pixels.min(axis=1), -np.inf), np.where(
        is_bounded, pixels.max(axis=1), np.inf
    )


def _lanes(masks: np.ndarray) -> np.ndarray:
    """N x rows x columns."""
    return (masks[:, None] >> np.arange(LANES, dtype=np.uint16) & 1).reshape(-1, BLOCK, BLOCK)


def _bits_at(masks: np.ndarray, y: np.ndarray, x: np.ndarray) -> np.ndarray:
    found = (y >= 0) & (y < masks.shape[0] * BLOCK) & (x >= 0) & (x < masks.shape[1] * BLOCK)
    y, x = y[found], x[found]
    found[found] = masks[y // BLOCK, x // BLOCK] >> (y % BLOCK * BLOCK + x % BLOCK) & 1
    return found
