"""All that there is to say about one pixel, ready for JSON."""

from typing import Any, NamedTuple

import numpy as np

from rastercli.core.errors import RasterError
from rastercli.core.portable import transform_points
from rastercli.explain.capture import Capture, capture
from rastercli.explain.lookups import Sampled
from rastercli.explain.replay import Replay
from rastercli.pipeline.viewport import SAMPLE_POSITIONS
from rastercli.pipeline.world import BLENDED, CUTOUT
from rastercli.scene.camera import Viewpoint
from rastercli.scene.description import Camera, Color
from rastercli.stage import Stage

_KINDS = {1: "point", 2: "line", 3: "triangle"}


class Trace(NamedTuple):
    document: dict[str, Any]
    lookups: list[Sampled]  # the winner's


def trace_pixel(stage: Stage, camera: Camera, x: int, y: int) -> Trace:
    image = stage.scene.image
    width, height = image.size
    if not (0 <= x < width and 0 <= y < height):
        raise RasterError(
            f"pixel ({x}, {y}) is outside the image; X runs from 0 to {width - 1} from the left, "
            f"and Y from 0 to {height - 1} from the top"
        )
    shot = stage.shoot(camera)
    tracer = _Tracer(stage, shot.view, capture(stage, shot, x, y), (x, y))
    fragments, srgb = tracer.fragments(), tracer.captured.srgb.tolist()
    winner, lookups = tracer.winner() if fragments else (None, [])
    background = image.background
    document = {
        "pixel": [x, y],
        "size": [width, height],
        "sample_positions": [
            [x + dx / 16, y + dy / 16] for dx, dy in SAMPLE_POSITIONS[image.samples]
        ],
        "primitives": tracer.primitives(),
        "winner": winner,
        "fragments": fragments,
        "background": list(background.linear) if isinstance(background, Color) else background,
        "background_share": max(1.0 - sum(one["share"] for one in fragments), 0.0),
        "linear": tracer.captured.linear.tolist(),
        "rgba": srgb,
        "hex": "#" + bytes(srgb[: 3 if srgb[3] == 255 else 4]).hex(),
    }
    return Trace(_finite(document), lookups)


class _Tracer:
    def __init__(
        self, stage: Stage, view: Viewpoint, captured: Capture, pixel: tuple[int, int]
    ) -> None:
        self._stage, self._view, self.captured, self._pixel = stage, view, captured, pixel
        self._names = stage.object_names() if len(captured.hits) else []
        self._samples = np.arange(stage.scene.image.samples)

    def _instance_of(self, id: int) -> int:
        return int(np.searchsorted(self._stage.cast.first_ids, id, side="right")) - 1

    def _replay(self, id: int) -> Replay:
        return Replay(self._stage, self.captured.job, self._pixel, id)

    def _identify(self, id: int) -> dict[str, Any]:
        cast, instance = self._stage.cast, self._instance_of(id)
        part, copy = cast.parts[cast.part_indices[instance]], int(cast.copy_indices[instance])
        return {
            "object": copy + 1,
            "name": self._names[copy],
            "kind": _KINDS[part.mesh.topology],
            "triangle": id - int(cast.first_ids[instance]) + part.first_in_object,
        }

    def _samples_in(self, coverage: int) -> np.ndarray:
        return (coverage >> self._samples) & 1 == 1

    def primitives(self) -> list[dict[str, Any]]:
        """Nearest first."""
        hits, shaded = self.captured.hits, self.captured.shaded
        shown = {
            (one["id"], s)
            for one in shaded
            for s in self._samples[self._samples_in(one["coverage"])]
        }
        found: dict[int, dict[str, Any]] = {}
        kinds: dict[int, int] = {}
        is_closed = np.zeros(len(self._samples), bool)  # whether a solid surface has the sample
        for id, sample, nearness in hits.tolist():
            if id not in found:
                replay = self._replay(id)
                kinds[id] = replay.shader.kind
                found[id] = self._identify(id) | {"material": replay.look.material.name}
                found[id] |= {
                    "depth": self._depth(nearness),
                    "visible": [],
                    "hidden": [],
                    "cut_out": [],
                }
            if (id, sample) in shown:
                found[id]["visible"].append(sample)
                is_closed[sample] = kinds[id] != BLENDED
            else:
                in_hole = kinds[id] == CUTOUT and not is_closed[sample]
                found[id]["cut_out" if in_hole else "hidden"].append(sample)
        return list(found.values())

    def _depth(self, nearness: float) -> float:
        """Along the view axis, as far as the depth buffer in use can tell."""
        viewport = self.captured.job.viewport
        per_z, per_one = np.float64(viewport.nearness_per_z), viewport.nearness_per_one
        return float(
            per_one / (nearness - per_z) if viewport.perspective else (nearness - per_one) / per_z
        )

    def fragments(self) -> list[dict[str, Any]]:
        """Each one's share of the pixel is its samples x its alpha x what is let through."""
        through, found = np.ones(len(self._samples)), []
        for id, coverage, _, _, (*color, alpha) in self.captured.shaded.tolist():
            covered = self._samples_in(coverage)
            share = float(through[covered].sum() * alpha / len(through))
            through[covered] *= 1.0 - alpha
            straight = [float(channel / alpha) if alpha else 0.0 for channel in color]
            found.append(self._identify(id) | {"samples": self._samples[covered].tolist()})
            found[-1] |= {"color": straight, "alpha": float(alpha), "share": share}
        return found

    def winner(self) -> tuple[dict[str, Any], list[Sampled]]:
        """The primitive that is the first thing seen at the most samples."""
        shaded, unseen = self.captured.shaded, 2 ** len(self._samples) - 1
        wins: dict[int, int] = {}
        for id, coverage, _, _, color in shaded.tolist():
            first_at = coverage & unseen if color[3] else 0
            wins[id], unseen = wins.get(id, 0) + first_at.bit_count(), unseen & ~first_at
        id = max(wins, key=wins.__getitem__)
        fragment, replay = shaded[shaded["id"] == id][0], self._replay(id)
        replay.run(float(fragment["x"]), float(fragment["y"]))
        winner = self._identify(id) | {"material": replay.look.material.name}
        corners = replay.corners[: next(n for n, kind in _KINDS.items() if kind == winner["kind"])]
        matrix = self._stage.cast.world_from_mesh(self._instance_of(id))
        winner["vertices"] = [_in_every_space(corner, matrix, self._view) for corner in corners]
        return winner | replay.found | {"alpha": float(fragment["color"][3])}, replay.lookups


def _in_every_space(
    corner: np.void, world_from_mesh: np.ndarray, view: Viewpoint
) -> dict[str, Any]:
    """The pipeline folds the screen transform into clip space. Here that is undone, to OpenGL's."""
    (width, height), near, far = view.size, view.near, view.far
    x, y, z, w = corner["clip"].tolist()
    depth = (far + near) * z - 2 * far * near if view.perspective else 2 * z - (far + near)
    clip = [2 * x / width - w, w - 2 * y / height, depth / (far - near), w]
    world = transform_points(world_from_mesh, corner["mesh"])
    return {
        "world": world.tolist(),
        "view": transform_points(view.view_from_world(), world).tolist(),
        "clip": clip,
        "normalised": [number / w for number in clip[:3]] if w > 0 else None,
        "window": corner["window"].tolist() if w > 0 else None,
        "clipped": not near <= z <= far,
    }


def _finite(value: Any) -> Any:
    """JSON has no NaN or infinity."""
    if isinstance(value, dict):
        return {key: _finite(one) for key, one in value.items()}
    if isinstance(value, list):
        return [_finite(one) for one in value]
    return None if isinstance(value, float) and not np.isfinite(value) else value
