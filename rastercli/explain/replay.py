"""Run a fragment's own program again, a step at a time, and read what each step works out."""

from typing import Any

import numpy as np

from rastercli.explain.lookups import Sampled, sample_again
from rastercli.pipeline.fragments import Fragments
from rastercli.pipeline.job import Job
from rastercli.pipeline.probe import Corner, choose_primitive
from rastercli.pipeline.shading import environment, lights, maps, normals, shadows
from rastercli.pipeline.shading.interpolate import apply_vertex_colors, find_weights
from rastercli.pipeline.shading.maps import SurfaceMap
from rastercli.pipeline.shading.tone import map_tones
from rastercli.pipeline.viewport import TILE
from rastercli.stage import Stage
from rastercli.texture.sampler import Lookup

_MAP_NAMES = {
    maps.apply_texture: "texture",
    maps.apply_layer: "layer",
    maps.apply_opacity_map: "opacity_map",
    maps.apply_roughness_map: "roughness_map",
    maps.apply_metallic_map: "metallic_map",
    maps.apply_occlusion_map: "occlusion_map",
    maps.apply_emission_map: "emission_map",
    maps.apply_lightmap: "lightmap",
    normals.apply_normal_map: "normal_map",
}
_LIGHT_NAMES = {
    environment.reflect_environment: "environment",
    lights.reflect_ambient: "ambient",
    lights.reflect_studio: "surrounding",
    lights.aim_at_sun: "directional",
    lights.aim_at_point: "point",
    lights.narrow_to_cone: "spot",
}
_ADD_LIGHT = (
    environment.reflect_environment,
    lights.reflect_ambient,
    lights.reflect_studio,
    lights.reflect_lamp,
)


class Replay:
    """`found` is ready for JSON, once `run` has been called."""

    def __init__(self, stage: Stage, job: Job, pixel: tuple[int, int], id: int) -> None:
        self._stage, self._job = stage, job
        self._f = Fragments(job=job, left=pixel[0] & -TILE, top=pixel[1] & -TILE, lookup=Lookup())
        self.corners = Corner.table(3)
        number = choose_primitive(self._f, id, self.corners)
        self.shader, self.look = stage.world.shaders[number], stage.cast.shader_keys[number][0]
        self.lookups: list[Sampled] = []
        self.found: dict[str, Any] = {}

    def run(self, x: float, y: float) -> None:
        """At a place that counts from the tile's corner."""
        f, program = self._f, self.shader.surface
        f.update(x=x, y=y, spot_x=x, spot_y=y)
        self.found["shaded_at"] = [f.left + x, f.top + y]
        for step in program.per_primitive:
            self._call(step)
        self.found["front_facing"] = self._read("facing") > 0
        for step in program.per_fragment:
            if step.run is lights.illuminate:
                self._note_surface()
                self._add_lights()
            else:
                self._call(step)
                self._note(step)
        self.found["color"] = self._read("color")
        self.found["maps"] = [lookup.to_json() for lookup in self.lookups]

    def _call(self, step: Any) -> None:
        step.run(self._f, *([step.settings] if step.settings else []))

    def _read(self, name: str) -> Any:
        return self._f.array(name)[..., 0].tolist()

    def _note(self, step: Any) -> None:
        if step.run is map_tones:
            self.found["toned"] = self._read("color")
        elif "lit" not in self.found:
            self.found["base_color"] = self._read("color")
        if step.run is find_weights:
            b1, b2 = self._read("b1"), self._read("b2")
            weights = np.array([1.0 - b1 - b2, b1, b2])
            on_screen = weights * self.corners["clip"][:, 3] / self._read("w")
            self.found["barycentric"] = {
                "screen": on_screen.tolist(),
                "perspective_correct": weights.tolist(),
                "interpolation": self.look.render.interpolation,
            }
            self.found["material_color"] = self._read("color")
        elif step.run is apply_vertex_colors:
            self.found["with_vertex_colors"] = self._read("color")
        elif isinstance(step.settings, SurfaceMap):
            source = self.look.sources[step.settings]
            filter = source.filter or self.look.render.filter
            name = _MAP_NAMES[step.run]
            self.lookups.append(sample_again(self._f, step.settings, name, source, filter))

    def _note_surface(self) -> None:
        names = ("normal", "to_eye", "roughness", "metallic", "specular", "occlusion")
        self.found["surface"] = {name: self._read(name) for name in names}
        self.found["surface"]["emitted_and_baked"] = self._read("radiance")

    def _add_lights(self) -> None:
        self.found["lights"] = []
        light: dict[str, Any] = {}
        for step in self._job.view_steps:
            incoming, radiance = np.array(self._read("incoming")), np.array(self._read("radiance"))
            self._call(step)
            if step.run in _LIGHT_NAMES:
                light["type"] = _LIGHT_NAMES[step.run]
            if step.run is shadows.cast_shadow and incoming.any():
                light["unshadowed"] = sum(self._read("incoming")) / float(incoming.sum())
            if step.run is lights.reflect_lamp:
                light["n_dot_l"] = float(np.dot(self._read("normal"), self._read("to_light")))
                light["incoming"] = incoming.tolist()
            if step.run in _ADD_LIGHT:
                light["adds"] = (self._read("radiance") - radiance).tolist()
                self.found["lights"].append(light)
                light = {}
        self.found["lit"] = self._read("radiance")
        self._f.update(color=self._f.array("radiance"))
