"""What a scene loads: its models, and its images as the mip chains that each use needs."""

import math
from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from rastercli.core.assets import AssetCache
from rastercli.core.errors import Location, RasterError, Where
from rastercli.core.files import LoadLog
from rastercli.core.root import OutsideRoot, Root
from rastercli.formats.images.decode import decode_image
from rastercli.formats.models import load_model
from rastercli.mesh.mesh import Mesh
from rastercli.mesh.prepared import PreparedMesh, prepare_mesh
from rastercli.scene.description import Environment, Scene, SceneObject
from rastercli.scene.layout import Layout, lay_out
from rastercli.scene.material import Material
from rastercli.scene.model import Model, Pose, Submesh
from rastercli.texture.build import build_color, build_scalar, build_vectors, scalar_values
from rastercli.texture.classify import AlphaKind, alpha_kind, looks_like_normal_map
from rastercli.texture.maps import Channel, ImageSource, TextureMap
from rastercli.texture.mip_chain import MipChain

if TYPE_CHECKING:
    from rastercli.shading.environment import EnvironmentChain

T = TypeVar("T")

_DECODED_BUDGET = 48 * 2**20  # an image is often wanted for two things in a row


@cache
def _shape_model(name: str) -> Model:
    from rastercli.mesh.shapes import make_shape

    return Model.of([Submesh(make_shape(name))])


class Resources:
    """Any thread may ask. An answer is None where a model's own map cannot be read.

    It reads within the scene's root, whatever log it is given.
    """

    def __init__(self, shared: AssetCache | None, root: Root, threads: int = 1) -> None:
        self._shared, self._root, self.threads = shared, root, threads
        self._own = AssetCache(math.inf)
        self._later = shared or AssetCache()  # for what only changes to the scene need
        self.forget_pixels()

    def for_changes(self) -> "Resources":
        """One with all that this has. What it loads besides is kept only while there is room."""
        other = Resources(self._later, self._root, self.threads)
        other._own = AssetCache(math.inf, fallback=self._own)
        return other

    def forget_pixels(self) -> None:
        # Few, so that the next image reuses an old one's memory: fresh pages are slow.
        self._decoded = AssetCache(_DECODED_BUDGET, most_entries=2 * self.threads + 2)

    def get(self, key: Hashable, make: Callable[[LoadLog], T], log: LoadLog) -> T:
        """Made once for this scene, and kept for others if there is room."""
        make = self._within_root(make)
        if (shared := self._shared) is None:
            return self._own.get(key, make, log)
        return self._own.get(key, lambda inner: shared.get((self._root, key), make, inner), log)

    def _within_root(self, make: Callable[[LoadLog], T]) -> Callable[[LoadLog], T]:
        return lambda log: make(replace(log, root=self._root))  # the two logs share their lists

    def model(self, entry: SceneObject, with_materials: bool, log: LoadLog) -> Model:
        model = self._stored_model(entry, with_materials, log)
        wanted = entry.outliers == "hide", not entry.vertex_colors, entry.point_size == "auto"
        if entry.mesh is None or not any(wanted):
            return model
        from rastercli.scene.cleanup import cleaned

        return cleaned(model, *wanted)

    def _stored_model(self, entry: SceneObject, with_materials: bool, log: LoadLog) -> Model:
        if (mesh := entry.mesh) is None:
            return _shape_model(entry.shape)
        if isinstance(mesh, Model):
            return mesh
        if not isinstance(mesh, Path):
            from rastercli.scene.inline import inline_model

            return self._own.get(mesh, lambda inner: inline_model(mesh, inner, entry.where), log)
        return self.model_file(mesh, log, with_materials, entry.variant, entry.where)

    def model_file(
        self,
        path: Path,
        log: LoadLog,
        with_materials: bool = True,
        variant: str | None = None,
        named_at: Where = None,
    ) -> Model:
        load = partial(load_model, path, named_at=named_at, with_materials=with_materials)
        variant = variant if with_materials else None
        load = partial(load, variant=variant, threads=self.threads)
        return self.get((path, with_materials, variant), load, log)

    def pose(self, model: Model, clip: int, time: float, log: LoadLog) -> Pose:
        from rastercli.scene.animation import pose_at

        return self._own.get((model, clip, time), partial(pose_at, model, clip, time), log)

    def lay_out(self, scene: Scene, log: LoadLog) -> Layout:
        return lay_out(scene, partial(self.model, log=log), partial(self.pose, log=log))

    def mesh(self, mesh: Mesh, materials: tuple[Material, ...], log: LoadLog) -> PreparedMesh:
        """Displaced as the materials of its slots say. One material stands for every slot."""
        if not any(material.displacement for material in materials):
            return prepare_mesh(mesh, self.threads)

        def displaced(inner: LoadLog) -> PreparedMesh:
            from rastercli.mesh.displace import displace

            whole = mesh if len(materials) > 1 else replace(mesh, material_slots=None)
            return prepare_mesh(
                displace(whole, self._height_fields(materials, inner), inner), self.threads
            )

        return self.get((mesh, materials), displaced, log)

    def _height_fields(self, materials: tuple[Material, ...], log: LoadLog) -> dict[int, Any]:
        from rastercli.mesh.heights import HeightField

        fields = {}
        for slot, material in enumerate(materials):
            if material.displacement is None:
                continue
            map = material.displacement.map
            if self.is_normal_map(map, log):
                log.warn("this displacement map holds normals, and is used as such", map.image.path)
            elif (heights := self.heights(map, log)) is not None:
                fields[slot] = HeightField(material.displacement, heights)
        return fields

    def pixels(self, source: ImageSource, log: LoadLog) -> np.ndarray | None:
        def decode(inner: LoadLog) -> np.ndarray | None:
            try:
                return decode_image(source, inner)
            except RasterError as error:
                if not source.optional or isinstance(error, OutsideRoot):
                    raise
                inner.warn(f"{error} (drawn without this map)")
                return None

        return self._decoded.get(source, self._within_root(decode), log)

    def derive(
        self, source: ImageSource, log: LoadLog, make: Callable[..., T], *args: Any, **options: Any
    ) -> T | None:
        """`make(pixels, *args, **options)`."""

        def from_pixels(inner: LoadLog) -> T | None:
            if source.embedded is not None:
                inner.files.append(source.path)
            pixels = self.pixels(source, inner)
            return None if pixels is None else make(pixels, *args, **options)

        return self.get((source, make.__name__, args, *options.items()), from_pixels, log)

    def alpha_kind(self, map: TextureMap, channel: Channel, log: LoadLog) -> AlphaKind:
        return self.derive(map.image, log, alpha_kind, channel) or "opaque"

    def is_normal_map(self, map: TextureMap, log: LoadLog) -> bool:
        return bool(self.derive(map.image, log, looks_like_normal_map))

    def color(
        self, map: TextureMap, log: LoadLog, *, use_alpha: bool, cutoff: float | None = None
    ) -> tuple[MipChain, MipChain | None] | None:
        srgb = map.colorspace != "linear"
        return self.derive(
            map.image, log, build_color, srgb=srgb, use_alpha=use_alpha, coverage_cutoff=cutoff
        )

    def scalar(
        self, map: TextureMap, log: LoadLog, *, opacity: bool = False, cutoff: float | None = None
    ) -> MipChain | None:
        options = {"srgb": map.colorspace == "srgb", "opacity": opacity, "coverage_cutoff": cutoff}
        return self.derive(map.image, log, build_scalar, map.channel, **options)

    def heights(self, map: TextureMap, log: LoadLog) -> np.ndarray | None:
        pixels = self.pixels(map.image, log)
        srgb = map.colorspace == "srgb"
        return (
            None if pixels is None else scalar_values(pixels, map.channel, srgb=srgb, opacity=False)
        )

    def normals(self, map: TextureMap, log: LoadLog) -> MipChain | None:
        return self.derive(map.image, log, build_vectors)

    def normals_of_bumps(self, map: TextureMap, log: LoadLog) -> MipChain | None:
        from rastercli.texture.bump import normals_from_heights

        def make(inner: LoadLog) -> MipChain | None:
            heights = self.heights(map, inner)
            return None if heights is None else build_vectors(normals_from_heights(heights, map))

        return self.get((map, "bumps"), make, log)

    def backdrop(self, source: ImageSource, size: tuple[int, int], log: LoadLog) -> np.ndarray:
        """Not kept for other scenes or views, which mostly have one of their own."""

        from rastercli.texture.stretch import stretch

        def make(inner: LoadLog) -> np.ndarray:
            return stretch(decode_image(source, inner), size)

        return self._own.get((source, size), self._within_root(make), log)

    def environment(
        self, keys: Environment, named_at: Location | None, log: LoadLog
    ) -> "EnvironmentChain | None":
        if keys.map == "studio":
            return _studio_chain()
        return self.derive(ImageSource.of(keys.map, named_at=named_at), log, _environment_chain)


@cache
def _studio_chain() -> "EnvironmentChain":
    from rastercli.shading.environment import pack_environment
    from rastercli.texture.studio import studio_maps

    return pack_environment(studio_maps())


def _environment_chain(pixels: np.ndarray) -> "EnvironmentChain":
    from rastercli.shading.environment import pack_environment
    from rastercli.texture.environment import prefilter_environment

    return pack_environment(prefilter_environment(pixels))
