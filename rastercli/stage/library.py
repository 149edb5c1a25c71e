"""A scene's models, and its images as the chains that each use of them needs."""

import math
from collections.abc import Callable, Hashable
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from rastercli.core.assets import AssetCache
from rastercli.core.errors import RasterError, Where
from rastercli.core.files import LoadLog
from rastercli.core.root import OutsideRoot, Root
from rastercli.formats.images.decode import decode_image
from rastercli.formats.models import load_model
from rastercli.mesh.mesh import Model
from rastercli.texture.build import build_color, build_scalar, build_vectors, scalar_values
from rastercli.texture.bump import normals_from_heights
from rastercli.texture.classify import AlphaKind, alpha_kind, looks_like_normal_map
from rastercli.texture.maps import Channel, ImageSource, TextureMap
from rastercli.texture.mip_chain import MipChain

T = TypeVar("T")

_DECODED_BUDGET = 48 * 2**20  # an image is often wanted for two things in a row


class Library:
    """Any thread may ask. An answer is None where a model's own map cannot be read.

    It reads within the scene's root, whatever log it is given.
    """

    def __init__(self, shared: AssetCache | None, root: Root) -> None:
        self._shared, self._root = shared, root
        self._own = AssetCache(math.inf)
        self._decoded = AssetCache(_DECODED_BUDGET)

    def forget_pixels(self) -> None:
        self._decoded = AssetCache(_DECODED_BUDGET)

    def get(self, key: Hashable, make: Callable[[LoadLog], T], log: LoadLog) -> T:
        """Made once for this scene, and kept for others if there is room."""
        key, make = (self._root, key), self._within_root(make)
        if (shared := self._shared) is None:
            return self._own.get(key, make, log)
        return self._own.get(key, lambda inner: shared.get(key, make, inner), log)

    def _within_root(self, make: Callable[[LoadLog], T]) -> Callable[[LoadLog], T]:
        return lambda log: make(replace(log, root=self._root))  # the two logs share their lists

    def model(self, path: Path, where: Where, with_materials: bool, log: LoadLog) -> Model:
        def load(inner: LoadLog) -> Model:
            return load_model(path, inner, where, with_materials=with_materials)

        return self.get((path, with_materials), load, log)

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
        def make(inner: LoadLog) -> MipChain | None:
            heights = self.heights(map, inner)
            return None if heights is None else build_vectors(normals_from_heights(heights, map))

        return self.get((map, "bumps"), make, log)
