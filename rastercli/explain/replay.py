"""Run a fragment's own shader again, a step at a time, and read what each step works out."""

from typing import Any

import numpy as np

from rastercli.explain.capture import Capture
from rastercli.explain.lookups import Sampled, sample_again
from rastercli.explain.probe import Corner, inspect_primitive
from rastercli.jit import Struct
from rastercli.jit.memory import layout_of
from rastercli.pipeline.shade.interpolate import find_weights, set_up_planes
from rastercli.pipeline.state.fragments import Fragments
from rastercli.pipeline.state.viewport import TILE
from rastercli.rays.occlusion import trace_occlusion
from rastercli.rays.shadows import trace_shadow
from rastercli.render.snapshot import Snapshot
from rastercli.shading import lights, shadows
from rastercli.shading.surface import Extensions, Surface

# What a trace shows of the surface under other names.
_SHOWN_ELSEWHERE = ("base_color", "alpha", "emission", "baked")


def _lane(struct: Struct, name: str) -> Any:
    return struct.array(name)[..., 0].tolist()


class Replay:
    """`found` is ready for JSON, once `run` has been called. Steps' labels are among its keys."""

    def __init__(
        self, snapshot: Snapshot, captured: Capture, pixel: tuple[int, int], id: int
    ) -> None:
        self._view_steps = captured.view_steps
        self._f = Fragments(region=captured.region, left=pixel[0] & -TILE, top=pixel[1] & -TILE)
        self.corners = Corner.table(3)
        number = inspect_primitive(self._f, id, self.corners)
        self.shader, keys = snapshot.world.shaders[number], snapshot.draws.shader_keys
        self.loaded = keys[number][0] if number < len(keys) else snapshot.edges.material
        self._color = snapshot.world.factors[number]["color"]
        self.lookups: list[Sampled] = []
        self.found: dict[str, Any] = {}

    def run(self, x: float, y: float, coverage: int) -> None:
        """At a place that counts from the tile's corner."""
        f = self._f
        f.update(x=x, y=y, covered_x=x, covered_y=y, coverage=coverage)
        self.found["shaded_at"] = [f.left + x, f.top + y]
        self._interpolate()
        self._evaluate_surface()
        self._light_surface()
        self.found["color"] = _lane(f, "radiance")
        self.found["maps"] = [lookup.to_json() for lookup in self.lookups]

    def _call(self, step: Any) -> None:
        step.run(self._f, *([step.settings] if step.settings else []))

    def _interpolate(self) -> None:
        f = self._f
        set_up_planes(f)
        self.found["front_facing"] = _lane(f.primitives, "facing") > 0
        find_weights(f)
        b1, b2 = _lane(f.weights, "b1"), _lane(f.weights, "b2")
        weights = np.array([1.0 - b1 - b2, b1, b2])
        self.found["barycentric"] = {
            "screen": (weights * self.corners["clip"][:, 3] / _lane(f, "w")).tolist(),
            "perspective_correct": weights.tolist(),
            "interpolation": self.loaded.render.interpolation,
        }
        f.region.find_weights(f)

    def _evaluate_surface(self) -> None:
        surface, program = self._f.surface, self.shader.surface
        surface.update(base_color=self._color[:, None], alpha=program.alpha)
        self.found["material_color"] = _lane(surface, "base_color")
        for step in (*program.per_primitive, *program.per_point):
            self._call(step)
            if step.source:
                filter = step.source.filter or self.loaded.render.filter
                self.lookups.append(sample_again(self._f.lookup, step, filter))
            elif step.label:
                self.found[step.label] = _lane(surface, "base_color")
        self.found["base_color"] = _lane(surface, "base_color")

    def _light_surface(self) -> None:
        self._f.update(radiance=self._f.surface.array("base_color"))
        for step in self.shader.lighting:
            if step.run is lights.illuminate:
                self._add_lights()
            else:
                self._call(step)
            if step.label:
                self.found[step.label] = _lane(self._f, "radiance")

    def _add_lights(self) -> None:
        f, surface = self._f, self._f.surface
        lights.illuminate(f)  # with no view steps, which are taken one by one
        own, self.found["lights"] = _lane(f, "radiance"), []
        light: dict[str, Any] = {}
        for step in self._view_steps:
            incoming, before = np.array(_lane(f.light, "incoming")), np.array(_lane(f, "radiance"))
            self._call(step)
            if step.run is trace_occlusion:
                self.found["open_share"] = _lane(f.rays.openness, "share")
            if step.run in (shadows.cast_shadow, trace_shadow) and incoming.any():
                light["unshadowed"] = sum(_lane(f.light, "incoming")) / float(incoming.sum())
            if (step.source or step).run is lights.reflect_light:
                light["n_dot_l"] = float(
                    np.dot(_lane(surface, "normal"), _lane(f.light, "to_light"))
                )
                light["incoming"] = incoming.tolist()
            elif step.label and "open_share" in self.found:
                light["arriving"] = {
                    name: _lane(f.arriving, name) for name in ("diffuse", "glossy")
                }
            if step.label:
                adds = (_lane(f, "radiance") - before).tolist()
                self.found["lights"].append({"type": step.label, **light, "adds": adds})
                light = {}
        names = [name for name in layout_of(Surface).fields if name not in _SHOWN_ELSEWHERE]
        self.found["surface"] = {name: _lane(surface, name) for name in names}
        self.found["surface"] |= {"to_eye": _lane(f, "to_eye"), "emitted_and_baked": own}
        if (material := self.loaded.material).is_layered:
            used = filter(material.needs, layout_of(Extensions).fields)
            self.found["extensions"] = {"ior": material.ior}
            self.found["extensions"] |= {name: _lane(f.extensions, name) for name in used}
        if self.shader.has_passage:
            names = ["filter", "roughness", "inside"]
            self.found["passage"] = {name: _lane(f.passage, name) for name in names}
