"""The top-level keys, and those of `image`, `render` and `test`."""

import re
from collections.abc import Iterator, Mapping
from typing import Any, cast

from msgspec import structs

from rastercli.core.errors import RasterError
from rastercli.formats.scene.colors import COLOR
from rastercli.formats.scene.containers import Field, ListOf, Record, SwitchOr, optional
from rastercli.formats.scene.keys.camera import CAMERA, OrCameraFile
from rastercli.formats.scene.keys.changes import (
    BACKGROUND,
    LIGHTS,
    NO_ENVIRONMENT,
    TIME,
    ChangeReader,
)
from rastercli.formats.scene.keys.lights import ENVIRONMENT
from rastercli.formats.scene.keys.materials import MATERIALS
from rastercli.formats.scene.keys.objects import OBJECT
from rastercli.formats.scene.keys.views import VIEWS
from rastercli.formats.scene.reading import At, Definitions, Reported, Rule, Schema
from rastercli.formats.scene.scalars import (
    ANY,
    COUNT,
    NOT_NEGATIVE,
    POSITIVE,
    SHARE,
    File,
    Keyword,
    Number,
    OneOfNumbers,
    Switch,
    number_slip,
    pattern,
)
from rastercli.formats.scene.vectors import Size
from rastercli.scene import description
from rastercli.scene.material import Shading
from rastercli.scene.outputs import PICTURES
from rastercli.texture.maps import Filter

_PERCENTAGE = r"(100(\.0*)?|[0-9]{1,2}(\.[0-9]*)?|\.[0-9]+) ?%"


class _PixelCount(Rule):
    def read(self, value: Any, at: At) -> int | str:
        if not isinstance(value, str):
            return COUNT.read(value, at)
        if not re.fullmatch(_PERCENTAGE, value):
            remedy = number_slip(value.rstrip("% ")) if "," in value else None
            raise at.mismatch("a count of pixels, or a share from 0% to 100%", value, remedy)
        return value.replace(" ", "")

    def schema(self, definitions: Definitions) -> Schema:
        return {"anyOf": [COUNT.schema(definitions), pattern(_PERCENTAGE)]}


_IMAGE = Record(
    "image",
    description.Image,
    {
        "size": Field(Size(), "[width, height] in pixels."),
        "background": BACKGROUND._replace(default="#20242b"),
        "samples": Field(OneOfNumbers(1, 2, 4, 8, 16), "Coverage samples a pixel."),
        "supersample": Field(Switch(), "Shade every sample, not every pixel."),
        "exposure": Field(Number(-64, 64), "Stops: each one doubles the light."),
        "tonemap": Field(
            Keyword(description.Tonemap), "neutral rolls highlights off; none clips them."
        ),
    },
    other_names={
        **dict.fromkeys(["width", "height", "resolution"], "size"),
        **dict.fromkeys(["msaa", "antialias"], "samples"),
    },
)
_OCCLUSION = Record(
    "occlusion",
    description.Occlusion,
    {
        "distance": optional(POSITIVE, "How far away a surface still blocks. Left out, any."),
        "rays": Field(
            Number(4, 16_384, whole=True), "For each pixel. More are smoother, and slower."
        ),
    },
    other_names={"radius": "distance", "samples": "rays"},
)
_EDGES = Record(
    "edges",
    description.Edges,
    {
        "angle": Field(
            Number(0, 180), "Faces that meet at more than this many degrees get a line."
        ),
        "color": Field(COLOR, "Of the lines.", default="black"),
        "width": Field(Number(0, 1000, above=True), "In pixels."),
    },
)
_GROUND = Record(
    "ground",
    description.Ground,
    {
        "height": optional(ANY, "Its Y. Left out, that of the lowest point."),
        "opacity": Field(SHARE, "Multiplies the darkness of its shadows."),
        "fade": Field(
            Number(0, 0.5), "The share of the image, at each side, in which they fade out."
        ),
    },
)
_RENDER = Record(
    "render",
    description.Render,
    {
        "shading": Field(Keyword(Shading), "unlit is colour x texture x vertex colour."),
        "filter": Field(Keyword(Filter), "How textures are sampled."),
        "max_anisotropy": Field(Number(1, 64), "The longest footprint, as a ratio of its axes."),
        "mip_bias": Field(ANY, "Added to the mip level."),
        "mip_level": optional(NOT_NEGATIVE, "Forces this level, for every filter."),
        "interpolation": Field(
            Keyword(description.Interpolation), "affine shows what perspective correction removes."
        ),
        "cull": Field(Keyword(description.Cull), "Which faces are dropped."),
        "back_faces": optional(COLOR, "Paints back faces, even those of one-sided materials."),
        "edges": optional(SwitchOr(_EDGES), "Draws creases, open borders and silhouettes."),
        "depth_buffer": Field(
            Keyword(description.DepthBuffer),
            "All but reversed show z-fighting as those buffers have it.",
        ),
        "occlusion": optional(
            SwitchOr(_OCCLUSION), "Surfaces keep light from all round off each other."
        ),
    },
    other_names={"ao": "occlusion", "samples": "image.samples", "background": "image.background"},
)
_TEST = Record(
    "test",
    description.GoldenTest,
    {
        "debug": optional(ListOf(Keyword(PICTURES)), "Debug pictures that are golden images too."),
        "max_delta": optional(NOT_NEGATIVE, "A pixel differs if a channel is off by more."),
        "max_pixels": optional(_PixelCount(), "How many pixels may differ: a count, or N%."),
        "max_flip": optional(NOT_NEGATIVE, "The mean perceptual error allowed."),
        "facts": Field(Switch(), "The figures and names of raster info are golden too."),
    },
)


def _scene(values: dict[str, Any], at: At, written: Mapping[str, Any]) -> description.Scene:
    scene = description.Scene(**values)
    if written.get("objects") is None and not at.reading.problems:
        at.reading.report(at.error("'objects' is missing; add one, as in objects: [{shape: cube}]"))
    if scene.image.background == "environment" and written.get("environment") is None:
        here = at.child(written, "image").child(written["image"], "background")
        at.reading.report(here.error(NO_ENVIRONMENT))
    casts = any(getattr(light, "shadows", False) for light in scene.lights or ())
    if scene.ground and not (casts or scene.render.occlusion or scene.views):
        at.child(written, "ground").warn(
            "nothing darkens it, so it does not show; set render.occlusion, or a light's shadows"
        )
    if isinstance(scene.views, tuple):
        scene = structs.replace(scene, views=tuple(_with_changes(scene, at, written)))
    return scene


def _with_changes(scene: description.Scene, at: At, written: Mapping[str, Any]) -> Iterator[Any]:
    """Objects that were left out for a fault would be reported again as unknown."""
    reader, views, is_sound = ChangeReader(scene), written["views"], not at.reading.problems
    for view in cast(tuple[description.View, ...], scene.views):
        try:
            if (
                is_sound
                and isinstance(views, list | tuple)
                and (index := view.camera.view_index) is not None
            ):
                changes = reader.read(views[index], at.child(written, "views").child(views, index))
                view = structs.replace(view, changes=changes) if changes else view
        except (RasterError, Reported) as error:
            at.reading.report(error)
        yield view


SCENE = Record(
    "scene",
    description.Scene,
    {
        "objects": Field(ListOf(OBJECT), "What is drawn."),
        "camera": optional(OrCameraFile(CAMERA), "What is left out is chosen to show everything."),
        "image": optional(_IMAGE, "The picture's size, background and sampling."),
        "version": Field(OneOfNumbers(1), "The version of the scene format."),
        "extends": optional(File(), "A scene to start from. Mappings merge; lists replace."),
        "preset": optional(File(), "A built-in preset's name, or a file, to lie under all else."),
        "views": optional(
            VIEWS, "Several images from one load: listed, generated, or from a file."
        ),
        "render": optional(_RENDER, "How surfaces are drawn."),
        "time": TIME,
        "lights": LIGHTS,
        "environment": optional(
            ENVIRONMENT, "Surroundings that light the scene and reflect in it."
        ),
        "ground": optional(SwitchOr(_GROUND), "An endless floor that shows only its shadows."),
        "materials": optional(MATERIALS, "Materials by name, for objects to use."),
        "test": optional(_TEST, "Read by raster test."),
    },
    build=_scene,
    other_names={
        **{key: f"image.{key}" for key in _IMAGE.fields},
        **{key: f"render.{key}" for key in _RENDER.fields},
        **dict.fromkeys(["mesh", "meshes", "models"], "objects"),
        **dict.fromkeys(["include", "base"], "extends"),
    },
    extra_schema={
        "anyOf": [{"required": ["objects"]}, {"required": ["extends"]}],
        "if": {"anyOf": [{"required": ["extends"]}, {"required": ["preset"]}]},
        "else": {"properties": {"environment": {"required": ["map"]}}},
    },
)
