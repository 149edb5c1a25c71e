"""Warnings of a picture or an array that is right by the rules, but hardly what was wanted."""

import numpy as np

from rastercli.core.files import LoadLog
from rastercli.core.portable import Array, dot
from rastercli.mesh.build import counted
from rastercli.mesh.mesh import PRIMITIVE_NAMES, Mesh
from rastercli.render.draw_list import DrawList
from rastercli.render.materials import LoadedMaterial
from rastercli.scene.description import Camera, Color, Scene, SceneObject
from rastercli.scene.extent import Extent
from rastercli.scene.layout import Layout
from rastercli.texture.mip_chain import texel_values

_STRIDE = 8  # between the pixels that are looked at first
_NEARLY_EMPTY = 0.95
_MOST_MODELS = 16  # that are searched for outliers
_MOST_SAMPLED = 256  # primitives
# Mean differences between colours, in square roots of linear light, which are close to sRGB.
_ALIKE, _DARKER = 0.08, 0.08
_FAR_OUT = 1000  # times the scene's size
_COARSE = 2.0**-7  # a step between coordinates that is worth a word in a scene that lies far out


class Flatness:
    """How much of an image has the colour of its first pixel."""

    def __init__(self) -> None:
        self.color: np.ndarray | None = None
        self.is_flat, self._same, self._seen = True, 0, 0

    def add(self, rows: np.ndarray) -> None:
        self.color = rows[0, 0].copy() if self.color is None else self.color
        words, word = rows.view(np.uint32), self.color.view(np.uint32)[0]
        same = words[::_STRIDE, ::_STRIDE] == word
        self._same, self._seen = self._same + int(np.count_nonzero(same)), self._seen + same.size
        self.is_flat = self.is_flat and self._same == self._seen and bool((words == word).all())

    @property
    def is_nearly_flat(self) -> bool:
        return self._same >= _NEARLY_EMPTY * self._seen


def why_unseen(flatness: Flatness, scene: Scene) -> str | None:
    """For an image in which something was drawn."""
    background = scene.image.background
    if not (flatness.is_flat and isinstance(background, Color) and background.srgb[3] == 1.0):
        return None
    if (np.rint(np.array(background.srgb) * 255) != flatness.color).any():
        return None
    return (
        "nothing can be seen: all that is drawn has the background's colour; change "
        "image.background, or colour the model, as with --set objects.0.adjust.color=gray"
    )


def why_blotted(scene: Scene, image_format: str) -> str | None:
    """Whether the file cannot hold the ground's shadow, which is black at many opacities."""
    background = scene.image.background
    is_clear = isinstance(background, Color) and background.srgb[3] < 0.5
    if not (image_format == "gif" and scene.ground and is_clear):
        return None
    return (
        "a GIF's pixels are either clear or opaque, so the ground's shadow becomes a black patch; "
        "give image.background a colour, leave out ground, or write a .webp"
    )


def why_tiny(flatness: Flatness, scene: Scene, layout: Layout, camera: Camera) -> str | None:
    """Whether a few strays have decided the framing."""
    poses = camera.position, camera.camera_to_world, camera.world_to_camera, camera.from_file
    if not flatness.is_nearly_flat or len(layout.prototypes) > _MOST_MODELS:
        return None
    from rastercli.scene.outliers import find_outliers

    for one in layout.prototypes:
        is_fitted = one.entry.normalize or poses == (None,) * len(poses)
        is_kept = one.entry.mesh is not None and one.entry.outliers == "keep"
        if is_fitted and is_kept and one.appearance.visible and (found := find_outliers(one.model)):
            noun = PRIMITIVE_NAMES[next(iter(found.masks)).mesh.topology]
            strays = counted(found.primitives, f"stray {noun}")
            return (
                f"the model is tiny in the image: with {strays} far "
                f"from the rest, it is {found.ratio:,.0f} times as large as its bulk; leave such "
                f"outliers out with {_setting(scene, one.entry, 'outliers', 'hide')}"
            )
    return None


def why_coarse(extent: Extent, scene: Scene) -> str | None:
    """Whether float32 is too short for the `position` array."""
    reach, size = float(np.abs(extent.corners).max()), float((extent.high - extent.low).max())
    step = float(np.spacing(np.float32(min(reach, 1e38))))
    if not (reach > _FAR_OUT * size > 0 or (reach > 10 * size and step >= _COARSE)):
        return None
    shift = 0.0 - (0.5 * extent.low + 0.5 * extent.high)
    if len(scene.objects) == 1 and scene.objects[0].matrix is None:
        moved = _vector(shift + scene.objects[0].translate)
        remedy = f'--set "objects.0.translate={moved}"'
    else:
        remedy = f"a group round all the objects that has 'translate: {_vector(shift)}'"
    return (
        f"'position' is float32, which this far from the origin is rounded to steps of {step:.3g}; "
        f"move the scene to the origin with {remedy}, and any camera that you placed with it"
    )


def _vector(vector: Array) -> str:
    return f"[{', '.join(f'{number + 0.0:.15g}' for number in np.rint(vector))}]"


def _setting(scene: Scene, entry: SceneObject, key: str, value: str) -> str:
    for index, one in enumerate(scene.objects):
        if one is entry:
            return f"--set objects.{index}.{key}={value}"
    return f"'{key}: {value}' on the object '{entry.label}'"


def warn_of_doubled_colors(scene: Scene, layout: Layout, draws: DrawList, log: LoadLog) -> None:
    """Scanners store one colour both in the texture and at the vertices."""
    is_doubled = [
        any(_is_doubled(prepared.mesh, materials, slot) for slot in range(len(materials)))
        if prepared.mesh.colors and prepared.mesh.uvs
        else False
        for prepared, materials in draws.drawables
    ]
    copies = draws.copy_indices[draws.of_instances(is_doubled, bool)]
    for prototype in np.unique(layout.prototype_indices[copies]) if len(copies) else ():
        entry = layout.prototypes[prototype].entry
        log.warn(
            "this model's vertex colours repeat its texture, and the two multiply to a darker "
            f"colour; ignore them with {_setting(scene, entry, 'vertex_colors', 'false')}",
            entry.where,
        )


def _is_doubled(mesh: Mesh, materials: tuple[LoadedMaterial, ...], slot: int) -> bool:
    if not materials[slot].material.texture or not (
        loaded := materials[slot].base(LoadLog()).texture
    ):
        return False
    chosen = np.arange(0, len(mesh.indices), len(mesh.indices) // _MOST_SAMPLED + 1)
    if len(materials) > 1 and mesh.material_slots is not None:
        chosen = chosen[mesh.material_slots[chosen] == slot]
    attributes = filter(None, (mesh.colors, (loaded.source.uv_set and mesh.second_uvs) or mesh.uvs))
    colors, uvs = (
        values[chosen] if rows is None else values[rows[chosen]].sum(axis=1) / mesh.topology
        for values, rows in attributes
    )
    chain, transform = loaded.settings.sampler.chain, np.array(loaded.source.transform)
    uvs = (dot(uvs[:, None], transform[:, :2]) + transform[:, 2]) % 1.0
    sides = np.array([chain.width, chain.height])
    columns, rows = (np.nan_to_num(uvs) * sides).astype(np.intp).clip(0, sides - 1).T
    texels, tints = np.sqrt(texel_values(chain, 0, columns, rows)), np.sqrt(colors[:, :3])
    if not len(chosen) or np.abs(texels - tints).mean() > _ALIKE:
        return False
    return bool((texels - texels * tints).mean() > _DARKER)
