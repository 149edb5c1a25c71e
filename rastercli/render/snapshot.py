"""A scene at one moment: its resources, placed and lit."""

import contextlib
import math
import time
from collections.abc import Callable, Hashable
from functools import partial
from typing import TYPE_CHECKING, Any
from weakref import ref

import numpy as np
from msgspec import structs

from rastercli.core.assets import AssetCache
from rastercli.core.errors import RasterError
from rastercli.core.files import LoadLog
from rastercli.core.garbage import collection_paused
from rastercli.core.lazy import lazy
from rastercli.core.pool import in_slices
from rastercli.core.portable import Array, exp2
from rastercli.core.threads import choose_threads
from rastercli.jit import link_cached
from rastercli.pipeline.every_frame import EVERY_FRAME
from rastercli.render import shaders
from rastercli.render.advice import warn_of_doubled_colors
from rastercli.render.draw_list import DrawList, MakeShader
from rastercli.render.instances import MOST_OUTLINE_POINTS, Instances
from rastercli.render.resources import Resources
from rastercli.render.uv_surfaces import UvSurface, uv_surfaces, warn_of_missing_uvs
from rastercli.render.viewport import make_pass
from rastercli.scene.camera import Viewpoint
from rastercli.scene.description import (
    WHITE,
    Camera,
    Changes,
    DirectionalLight,
    Frames,
    Image,
    Light,
    Scene,
    SpotLight,
    is_traced,
)
from rastercli.scene.extent import Extent, box_corners
from rastercli.scene.file_lights import with_file_lights
from rastercli.scene.framing import fit_view
from rastercli.scene.layout import Layout
from rastercli.scene.outputs import Need
from rastercli.shading.tone import Tone
from rastercli.shading.world import World
from rastercli.texture.maps import ImageSource

if TYPE_CHECKING:
    from rastercli.render.shadow_maps import LightView
    from rastercli.shading.environment import EnvironmentLight

_MOST_LOADERS = 8  # each holds a decoded image


@collection_paused()
def load_snapshot(
    scene: Scene, cache: AssetCache | None = None, threads: int | None = None
) -> "Snapshot":
    """The scene as it is written, with all that its colours need loaded."""
    started = time.perf_counter()
    resources = Resources(cache, scene.origin.root, choose_threads(threads))
    snapshot = Snapshot(scene, resources)
    log = snapshot.log
    # These are read only if the normals are asked for, but they are inputs all the same.
    log.files += [
        path for one in snapshot.draws.templates for path in one.normal_files() if path.is_file()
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
    def __init__(
        self,
        scene: Scene,
        resources: Resources,
        base: "Snapshot | None" = None,
        only_moved: bool = False,
    ) -> None:
        """`base` is the scene as it is written. Whatever has not changed is taken from there."""
        self.scene, self.resources, self.base, self.log = scene, resources, base, LoadLog()
        self._made = AssetCache(math.inf)  # when first needed
        self.tone: Tone = base.tone if base else _tone(scene.image)
        self.layout: Layout
        self.draws: DrawList
        if base and only_moved and (scene.time == base.scene.time or not base.is_animated):
            is_still = scene.objects is base.scene.objects
            self.layout = base.layout if is_still else base.layout.moved(scene.objects)
            self.draws = base.draws
        else:
            self.layout = resources.lay_out(scene, self.log)
            self.draws = DrawList(
                self.layout, scene.render, resources, self.log, base.draws if base else None
            )
            warn_of_missing_uvs(self.layout, self.draws, self.log)
        self.written, self.scene = scene, with_file_lights(scene, self.layout, self.log)
        is_still = base is not None and self.layout is base.layout
        self.instances: Instances = (
            base.instances if base and is_still else Instances(self.draws, self.layout)
        )
        if base is None:
            self._prefetch()
            warn_of_doubled_colors(scene, self.layout, self.draws, self.log)
        self.environment: EnvironmentLight | None = (
            base.environment if base else self._load_environment(self.log)
        )
        self.backdrop = None
        if isinstance(background := scene.image.background, ImageSource):
            self.backdrop = resources.backdrop(background, scene.image.size, self.log)
        shader = partial(shaders.color_shader, tone=self.tone)
        self.world = self._world("color", shader, self.log, with_normals=self.draws.is_lit)
        self.edges: Any = None
        if keys := scene.render.edges:
            from rastercli.render.edges import EdgeLines

            kept = base.edges if base and base.draws is self.draws else None
            self.edges = kept or EdgeLines(keys, self.draws, scene.render, resources)
            self.world = self.edges.added_to(self.world)

    def changed(self, changes: Changes | None) -> "Snapshot":
        if changes is None:
            return self
        from rastercli.scene.changes import changed_scene, only_moves

        scene = changed_scene(self.written, changes)
        other = Snapshot(scene, self.resources.for_changes(), self, only_moves(changes))
        other.log.warnings[:] = [one for one in other.log.warnings if one not in self.log.warnings]
        other.resources.forget_pixels()
        return other

    @lazy
    def is_animated(self) -> bool:
        return any(prototype.model.clips for prototype in self.layout.prototypes)

    def viewpoint(self, camera: Camera) -> Viewpoint:
        """A fitted camera stays where it is, whatever changes; only near and far follow."""
        framed = (self.base or self).framed
        return fit_view(self.scene, camera, self.layout, self.instances.extent, framed)

    @lazy
    def framed(self) -> Extent:
        extent, frames = self.instances.extent, self.scene.views
        if not (isinstance(frames, Frames) and self.is_animated):
            return extent
        return Extent(extent.lows, extent.highs, partial(_outline_of_frames, ref(self), frames))

    def uv_surfaces(self) -> list[UvSurface]:
        return uv_surfaces(self.draws, self.resources)

    def data_world(self, needs: frozenset[Need], log: LoadLog) -> World:
        shader, news = partial(shaders.data_shader, needs=needs), LoadLog()
        world = self._world(needs, shader, news, with_normals="normal" in needs)
        said = [*self.log.warnings, *(self.base.log.warnings if self.base else ())]
        log.warnings += [text for text in news.warnings if text not in said]
        return world

    def shadows(self) -> dict[int, "LightView"]:
        """By the light's place in the scene's list."""
        casting = {
            index: light
            for index, light in enumerate(self.scene.lights or ())
            if isinstance(light, DirectionalLight | SpotLight)
            and light.shadows
            and not is_traced(light)
        }
        if not casting:
            return {}
        from rastercli.render.shadow_maps import map_side

        side = map_side(self.scene.image.size, len(casting))
        return {index: self._shadow_maps(light, side) for index, light in casting.items()}

    @property
    def ray_scene(self) -> Any:
        """Made when first needed, and kept while nothing moves."""
        if self.base and self.base.instances is self.instances:
            return self.base.ray_scene

        def make(log: LoadLog) -> Any:
            from rastercli.render.ray_scene import make_ray_scene

            world = self._world("rays", shaders.ray_shader, log, with_normals=False)
            return make_ray_scene(self.instances, world, self.resources.threads)

        return self._made.get("rays", make, LoadLog())

    @lazy
    def environment_directions(self) -> Any:
        """Those that occlusion is sampled in, if there is an environment."""
        keys, occlusion = self.scene.environment, self.scene.render.occlusion
        if self.base or not (keys and occlusion and self.environment):
            return self.base and self.base.environment_directions
        from rastercli.rays.directions import directions_for
        from rastercli.shading.environment import unpack_environment

        maps = self.environment.maps

        def make(_: LoadLog) -> Any:
            return directions_for(unpack_environment(maps), keys.rotate % 360, occlusion.rays)

        return self.resources.get((maps, keys.rotate, occlusion.rays), make, LoadLog())

    def _shadow_maps(self, light: DirectionalLight | SpotLight, side: int) -> "LightView":
        """Drawn when first needed, and kept while neither the light nor anything else moves."""
        light, base = structs.replace(light, color=WHITE, intensity=1.0), self.base
        if base and base.instances is self.instances and light in base._casting_lights:
            return base._shadow_maps(light, side)

        @np.errstate(all="ignore")
        def draw(log: LoadLog) -> "LightView":
            from rastercli.render.shadow_maps import draw_shadow_maps

            world = self._world("shadow", shaders.shadow_shader, log, with_normals=False)
            settings = structs.replace(self.scene.render, depth_buffer="reversed")
            drawing = partial(make_pass, world, settings, self.resources.threads)
            return draw_shadow_maps(light, self.instances, side, drawing)

        return self._made.get((light, side), draw, LoadLog())

    @lazy
    def _casting_lights(self) -> set[Light]:
        return {structs.replace(one, color=WHITE, intensity=1.0) for one in self.scene.lights or ()}

    def _world(
        self, purpose: Hashable, shader: MakeShader, log: LoadLog, *, with_normals: bool
    ) -> World:
        unplaced = self.draws.world(purpose, shader, log, with_normals=with_normals)
        return unplaced.copy(instances=self.instances.table)

    def _prefetch(self) -> None:
        """Load on all threads. Errors and warnings come up again later, in order."""
        materials = [one for one in self.draws.templates if any(one.material.maps())]
        loaders = [self._load_environment, *(one for each in materials for one in each.loaders())]
        if materials:  # this holds the GIL, which decoding an image does not
            loaders.append(lambda _: link_cached(EVERY_FRAME))

        def run(index: int, _: int) -> None:
            with contextlib.suppress(RasterError):
                loaders[index](LoadLog())

        if self.resources.threads > 1:
            in_slices(run, len(loaders), 1, min(self.resources.threads, _MOST_LOADERS))

    def _load_environment(self, log: LoadLog) -> "EnvironmentLight | None":
        if (environment := self.scene.environment) is None:
            return None
        from rastercli.shading.environment import EnvironmentLight

        maps = self.resources.environment(environment, self.scene.origin.locate("environment"), log)
        turns = environment.rotate % 360 / 360
        return EnvironmentLight(maps=maps, intensity=environment.intensity, turns=turns)


def _tone(image: Image) -> Tone:
    return Tone(gain=exp2(image.exposure), is_neutral=image.tonemap != "none")


def _outline_of_frames(snapshot: Callable[[], Any], frames: Frames) -> Array:
    """Of everything at every moment: vertices if they are not too many, and else boxes."""
    points = []
    for frame in range(count := frames.count):
        scene, resources, log = snapshot().scene, snapshot().resources.for_changes(), LoadLog()
        layout = resources.lay_out(structs.replace(scene, time=frames.time(frame)), log)
        extent = Instances(DrawList(layout, scene.render, resources, log), layout).extent
        room = MOST_OUTLINE_POINTS // count
        boxes = box_corners(extent.lows, extent.highs).reshape(-1, 3)
        points.append(
            next((one for one in (extent.points, boxes) if len(one) <= room), extent.corners)
        )
    return np.concatenate(points)
