"""A scene at one moment: its resources, placed and lit."""

import contextlib
import math
import time
from functools import partial

import numpy as np
from msgspec import structs

from rastercli.core.assets import AssetCache
from rastercli.core.errors import RasterError
from rastercli.core.files import LoadLog
from rastercli.core.pool import in_slices
from rastercli.core.portable import exp2
from rastercli.core.threads import choose_threads
from rastercli.render import shaders
from rastercli.render.draw_list import DrawList, MakeShader
from rastercli.render.instances import Instances
from rastercli.render.resources import Resources
from rastercli.render.shadow_maps import LightView, draw_shadow_maps, map_side
from rastercli.render.uv_surfaces import UvSurface, uv_surfaces, warn_of_missing_uvs
from rastercli.render.viewport import make_pass
from rastercli.scene.camera import Viewpoint
from rastercli.scene.description import Camera, DirectionalLight, Scene, SpotLight
from rastercli.scene.framing import fit_view
from rastercli.scene.layout import lay_out
from rastercli.scene.outputs import Need
from rastercli.shading.environment import EnvironmentLight
from rastercli.shading.tone import Tone
from rastercli.shading.world import World
from rastercli.texture.maps import ImageSource

_MOST_LOADERS = 8  # each holds a decoded image


def load_snapshot(
    scene: Scene, cache: AssetCache | None = None, threads: int | None = None
) -> "Snapshot":
    """The scene as it is written, with all that its colours need loaded."""
    started = time.perf_counter()
    resources = Resources(cache, scene.origin.root, choose_threads(threads))
    snapshot = Snapshot(scene, resources)
    warn_of_missing_uvs(snapshot.layout, snapshot.draws, log := snapshot.log)
    # These are read only if the normals are asked for, but they are inputs all the same.
    log.files += [
        path
        for one, _ in snapshot.draws.shader_keys
        for path in one.normal_files()
        if path.is_file()
    ]
    log.files[:] = dict.fromkeys([*scene.origin.files, *log.files])
    log.warnings[:] = dict.fromkeys([*scene.origin.warnings, *log.warnings])
    resources.forget_pixels()
    snapshot.load_seconds = round(time.perf_counter() - started, 6)
    return snapshot


class Snapshot:
    """Any number of threads may render it at once. `log` has the files read and the warnings."""

    load_seconds = 0.0

    @np.errstate(all="ignore")  # absurd numbers may overflow; the kernels drop those
    def __init__(self, scene: Scene, resources: Resources) -> None:
        self.scene, self.resources, self.log = scene, resources, LoadLog()
        self._made = AssetCache(math.inf)  # when first needed
        self.tone = Tone(gain=exp2(scene.image.exposure), is_neutral=scene.image.tonemap != "none")
        self.layout = lay_out(scene, partial(resources.model, log=self.log))
        self.draws = DrawList(self.layout, scene.render, resources, self.log)
        self.instances = Instances(self.draws, self.layout)
        self.is_lit = any(one.is_lit and has.normals for one, has in self.draws.shader_keys)
        self._prefetch()
        self.environment = self._load_environment(self.log)
        shader = partial(shaders.color_shader, log=self.log, tone=self.tone)
        self.world = self._world(shader, with_normals=self.is_lit)

    def viewpoint(self, camera: Camera) -> Viewpoint:
        return fit_view(self.scene, camera, self.layout, self.instances.extent)

    def uv_surfaces(self) -> list[UvSurface]:
        return uv_surfaces(self.draws, self.resources)

    def data_world(self, needs: frozenset[Need], log: LoadLog) -> World:
        def make(inner: LoadLog) -> World:
            shader = partial(shaders.data_shader, log=inner, needs=needs)
            world = self._world(shader, with_normals="normal" in needs)
            inner.warnings = [text for text in inner.warnings if text not in self.log.warnings]
            return world

        return self._made.get(needs, make, log)

    def shadows(self) -> dict[int, LightView]:
        """By the light's place in the scene's list."""
        return self._made.get("shadows", self._draw_shadows, LoadLog())

    def _world(self, shader: MakeShader, *, with_normals: bool) -> World:
        return self.draws.world(shader, with_normals=with_normals).copy(
            instances=self.instances.table
        )

    def _prefetch(self) -> None:
        """Load on all threads. Errors and warnings come up again later, in order."""
        materials = dict.fromkeys(material for material, _ in self.draws.shader_keys)
        loaders = [self._load_environment, *(one for each in materials for one in each.loaders())]

        def run(index: int, _: int) -> None:
            with contextlib.suppress(RasterError):
                loaders[index](LoadLog())

        if self.resources.threads > 1:
            in_slices(run, len(loaders), 1, min(self.resources.threads, _MOST_LOADERS))

    def _load_environment(self, log: LoadLog) -> EnvironmentLight | None:
        if (environment := self.scene.environment) is None:
            return None
        source = ImageSource(environment.map, named_at=self.scene.origin.locate("environment"))
        maps, turns = self.resources.environment(source, log), environment.rotate % 360 / 360
        return EnvironmentLight(maps=maps, intensity=environment.intensity, turns=turns)

    @np.errstate(all="ignore")
    def _draw_shadows(self, log: LoadLog) -> dict[int, LightView]:
        casting = {
            index: light
            for index, light in enumerate(self.scene.lights or ())
            if isinstance(light, DirectionalLight | SpotLight) and light.shadows
        }
        if not casting:
            return {}
        world = self._world(partial(shaders.shadow_shader, log=log), with_normals=False)
        side = map_side(self.scene.image.size, len(casting))
        settings = structs.replace(self.scene.render, depth_buffer="reversed")
        draw = partial(make_pass, world, settings, self.resources.threads)
        return {
            index: draw_shadow_maps(light, self.instances, side, draw)
            for index, light in casting.items()
        }
