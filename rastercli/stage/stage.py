"""A scene with all its assets loaded."""

import contextlib
import time
from collections.abc import Callable, Collection
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from rastercli.core.assets import AssetCache
from rastercli.core.errors import RasterError
from rastercli.core.files import LoadLog
from rastercli.core.portable import exp2
from rastercli.core.threads import choose_threads
from rastercli.pipeline.shading.environment import Sky, SkyLight, pack_sky
from rastercli.pipeline.shading.tone import Tone
from rastercli.pipeline.world import World
from rastercli.scene.description import Camera, DirectionalLight, Scene, SpotLight
from rastercli.scene.framing import frame
from rastercli.scene.layout import lay_out
from rastercli.stage import programs
from rastercli.stage.cast import Cast
from rastercli.stage.library import Library
from rastercli.stage.shadow_maps import LightView, draw_shadow_maps, map_side
from rastercli.stage.shot import Shot
from rastercli.stage.uv_surfaces import UvSurface, uv_surfaces, warn_of_missing_uvs
from rastercli.texture.environment import prefilter_environment
from rastercli.texture.maps import ImageSource

_MOST_LOADERS = 8  # each holds a decoded image


class Stage:
    """Any number of threads may shoot it at once. `log` has the files read and the warnings."""

    def __init__(
        self, scene: Scene, cache: AssetCache | None = None, threads: int | None = None
    ) -> None:
        started = time.perf_counter()
        self.scene, self.log, self._threads = scene, LoadLog(), choose_threads(threads)
        self._library = Library(cache, scene.origin.root)
        self._data_worlds = AssetCache(np.inf)
        self._tone = Tone(gain=exp2(scene.image.exposure), is_neutral=scene.image.tonemap != "none")
        with np.errstate(all="ignore"):  # absurd numbers may overflow; the kernels drop those
            layout = lay_out(scene, partial(self._library.model, log=self.log), self.log)
            self.cast = Cast(scene, layout, self._library, self.log)
            looks = list(dict.fromkeys(look for look, _ in self.cast.shader_keys))
            self.is_lit = any(look.is_lit and has.normals for look, has in self.cast.shader_keys)
            self._prefetch([self._load_sky, *(one for look in looks for one in look.errands())])
            self.sky = self._load_sky(self.log)
            shader = partial(programs.color_shader, log=self.log, tone=self._tone)
            self.world = self.cast.world(shader, with_normals=self.is_lit)
            self.shadows = self._draw_shadows()
        warn_of_missing_uvs(self.cast, self.log)
        # These are read only if the normals are asked for, but they are inputs all the same.
        self.log.files += [path for look in looks for path in look.normal_files() if path.is_file()]
        self.log.files = list(dict.fromkeys(self.log.files))
        self._library.forget_pixels()
        self.load_seconds = round(time.perf_counter() - started, 6)

    def shoot(
        self,
        camera: Camera,
        data: Collection[str] = (),
        linear: bool = False,
        threads: int | None = None,
    ) -> Shot:
        view = frame(self.scene, camera, self.cast.layout, self.cast.extent)
        return Shot(self, view, data, linear, threads or self._threads)

    def object_names(self) -> list[str]:
        return self.cast.layout.names()

    def surfaces(self) -> list[UvSurface]:
        return uv_surfaces(self.cast, self._library)

    def data_world(self, measures: frozenset[str], log: LoadLog) -> World:
        def make(inner: LoadLog) -> World:
            shader = partial(programs.data_shader, log=inner, names=measures)
            world = self.cast.world(shader, with_normals="normal" in measures)
            inner.warnings = [text for text in inner.warnings if text not in self.log.warnings]
            return world

        return self._data_worlds.get(measures, make, log)

    def _prefetch(self, errands: list[Callable[[LoadLog], object]]) -> None:
        """Fill the library on all threads. Errors and warnings come up again later, in order."""

        def run(errand: Callable[[LoadLog], object]) -> None:
            with contextlib.suppress(RasterError):
                errand(LoadLog())

        if self._threads > 1 and errands:
            pool = ThreadPoolExecutor(min(self._threads, _MOST_LOADERS), "raster-load")
            try:
                list(pool.map(run, errands))
            finally:
                pool.shutdown(cancel_futures=True)

    def _load_sky(self, log: LoadLog) -> SkyLight | None:
        if (environment := self.scene.environment) is None:
            return None
        source = ImageSource(environment.map, named_at=self.scene.origin.locate("environment"))
        sky = self._library.derive(source, log, _make_sky)
        turns = environment.rotate % 360 / 360
        return SkyLight(sky=sky, intensity=environment.intensity, turns=turns, tone=self._tone)

    def _draw_shadows(self) -> dict[int, LightView]:
        casting = {
            index: light
            for index, light in enumerate(self.scene.lights or ())
            if isinstance(light, DirectionalLight | SpotLight) and light.shadows
        }
        if not (casting and self.is_lit):
            return {}
        world = self.cast.world(partial(programs.shadow_shader, log=self.log), with_normals=False)
        side = map_side(self.scene.image.size, len(casting))
        return {
            index: draw_shadow_maps(light, world, self.cast, side, self._threads)
            for index, light in casting.items()
        }


def _make_sky(pixels: np.ndarray) -> Sky:
    return pack_sky(prefilter_environment(pixels))
