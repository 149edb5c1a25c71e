"""All that there is to say about one pixel, ready for JSON."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from rastercli.core.errors import RasterError
from rastercli.core.portable import transform_points
from rastercli.explain.capture import Capture, capture
from rastercli.explain.edges import edge_functions
from rastercli.explain.lookups import Sampled
from rastercli.explain.replay import Replay
from rastercli.mesh.mesh import LINE, PRIMITIVE_NAMES
from rastercli.render.rendering import render
from rastercli.render.snapshot import Snapshot
from rastercli.render.viewport import SAMPLE_POSITIONS
from rastercli.scene.camera import Viewpoint
from rastercli.scene.description import Camera, Color
from rastercli.shading.world import BLENDED, CUTOUT

_CORNERS = {kind: count for count, kind in PRIMITIVE_NAMES.items()} | {"edge": LINE}


class Trace(NamedTuple):
    document: dict[str, Any]
    lookups: list[Sampled]  # the winner's


def trace_pixel(snapshot: Snapshot, camera: Camera, x: int, y: int) -> Trace:
    image = snapshot.scene.image
    width, height = image.size
    if not (0 <= x < width and 0 <= y < height):
        raise RasterError(
            f"pixel ({x}, {y}) is outside the image; X runs from 0 to {width - 1} from the left, "
            f"and Y from 0 to {height - 1} from the top"
        )
    rendering = render(snapshot, camera)
    left, top, samples, lens = x, y, image.samples, {}
    if rendering.distorter:  # what follows is of the pinhole pixel under this one's centre
        row, column = rendering.distorter.sources(range(y, y + 1), range(0))
        left, top, samples = int(column[0, x]), int(row[0, x]), 1
        lens = {"pinhole": {"pixel": [left, top], "size": list(rendering.pinhole.size)}}
    captured = capture(rendering, left, top)
    if rendering.distorter or snapshot.backdrop is not None:
        final, light = rendering.whole(), replace(rendering, linear=True).whole().linear
        captured = captured._replace(srgb=final.color[y, x], linear=np.asarray(light)[y, x])
    tracer = _Tracer(snapshot, rendering.pinhole, captured, (left, top))
    fragments, srgb = tracer.fragments(), tracer.captured.srgb.tolist()
    winner, lookups = tracer.winner() if fragments else (None, [])
    background = (
        list(image.background.linear) if isinstance(image.background, Color) else "environment"
    )
    if snapshot.backdrop is not None:
        *color, alpha = snapshot.backdrop[y, x].tolist()
        background = [*(channel / (alpha or 1.0) for channel in color), alpha]
    covered = sum(one["share"] for one in fragments)
    ground = {"ground_share": captured.ground_share} if snapshot.scene.ground else {}
    document = {
        "pixel": [x, y],
        "size": [width, height],
        "time": snapshot.scene.time,
        **lens,
        "sample_positions": [
            [left + dx / 16, top + dy / 16] for dx, dy in SAMPLE_POSITIONS[samples]
        ],
        "primitives": tracer.primitives(),
        "only_on_an_edge": tracer.only_on_an_edge(),
        "winner": winner,
        "fragments": fragments,
        "background": background,
        **ground,
        "background_share": max(1.0 - covered - sum(ground.values()), 0.0),
        "linear": tracer.captured.linear.tolist(),
        "rgba": srgb,
        "hex": "#" + bytes(srgb[: 3 if srgb[3] == 255 else 4]).hex(),
    }
    return Trace(_finite(document), lookups)


class _Tracer:
    def __init__(
        self, snapshot: Snapshot, view: Viewpoint, captured: Capture, pixel: tuple[int, int]
    ) -> None:
        self._snapshot, self._view, self.captured, self._pixel = snapshot, view, captured, pixel
        is_hit = len(captured.hits) or captured.near_misses
        self._names = snapshot.layout.names() if is_hit else []
        self._part_names = snapshot.layout.part_names() if is_hit else []
        self._samples = np.arange(captured.region.viewport.samples)

    def _instance_of(self, id: int) -> int:
        return (
            int(np.searchsorted(np.asarray(self._snapshot.world.first_ids), id, side="right")) - 1
        )

    def _replay(self, id: int) -> Replay:
        return Replay(self._snapshot, self.captured, self._pixel, id)

    def _identify(self, id: int) -> dict[str, Any]:
        snapshot, index = self._snapshot, self._instance_of(id)
        if index >= len(snapshot.instances.table):
            return self._identify(snapshot.edges.triangle_of(id)) | {"kind": "edge"}
        instance, draws = snapshot.instances.table[index], snapshot.draws
        slots = draws.meshes[instance["geometry"]].mesh.part_slots
        slot = 0 if slots is None else slots[id - draws.first_ids[index]]
        return {
            "object": int(instance["object_id"]),
            "name": self._names[instance["object_id"] - 1],
            "part": self._part_names[instance["first_part"] - 1 + slot],
            "kind": PRIMITIVE_NAMES[draws.meshes[instance["geometry"]].topology],
            "triangle": id - int(draws.first_ids[index] - instance["first_in_object"]),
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
        for id, sample, window_z in hits.tolist():
            if id not in found:
                replay = self._replay(id)
                kinds[id] = replay.shader.kind
                found[id] = self._identify(id) | {"material": replay.loaded.material.name}
                found[id] |= {
                    "depth": self._depth(window_z),
                    "visible": [],
                    "hidden": [],
                    "cut_out": [],
                    "edges": self._edges(id),
                }
            if (id, sample) in shown:
                found[id]["visible"].append(sample)
                is_closed[sample] = kinds[id] != BLENDED
            else:
                in_hole = kinds[id] == CUTOUT and not is_closed[sample]
                found[id]["cut_out" if in_hole else "hidden"].append(sample)
        return list(found.values())

    def only_on_an_edge(self) -> list[dict[str, Any]]:
        """Triangles that touch a sample, but that the top-left rule leaves with none."""
        found = (
            self._identify(id) | {"edges": self._edges(id)} for id in self.captured.near_misses
        )
        return [one for one in found if one["edges"] and one["edges"]["pieces"]]

    def _edges(self, id: int) -> dict[str, Any] | None:
        is_triangle = self._identify(id)["kind"] == "triangle"
        return edge_functions(self.captured.region, id, self._pixel) if is_triangle else None

    def _depth(self, window_z: float) -> float:
        """Along the view axis, as far as the depth buffer in use can tell."""
        viewport = self.captured.region.viewport
        per_z, per_one = np.float64(viewport.z_scale), viewport.z_offset
        return float(
            per_one / (window_z - per_z) if viewport.perspective else (window_z - per_one) / per_z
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
        replay.run(float(fragment["x"]), float(fragment["y"]), int(fragment["coverage"]))
        winner = self._identify(id) | {"material": replay.loaded.material.name}
        corners = replay.corners[: _CORNERS[winner["kind"]]]
        instances = np.asarray(self._snapshot.world.instances)
        matrix = instances["world_from_mesh"][self._instance_of(id)].reshape(3, 4)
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
