"""A loaded scene. Fields have the names and defaults of the scene file's keys.

Every value has been checked and has one form: keywords are lower-case, paths absolute, numbers
finite and in range, and shorthands written out. formats/scene/keys/ says what each key means.
"""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

import numpy as np
from msgspec import Struct, field
from numpy.typing import NDArray

from rastercli.core.color import Rgba, channel_to_linear
from rastercli.core.errors import Location
from rastercli.scene.lens import Distortion
from rastercli.scene.material import Material, Shading
from rastercli.scene.model import Model
from rastercli.scene.origin import Origin
from rastercli.texture.maps import Bitmap, Filter, ImageSource

Vector = tuple[float, float, float]
Row = tuple[float, float, float, float]
Matrix = tuple[Row, Row, Row, Row]  # affine: the last row is 0, 0, 0, 1

Tonemap = Literal["none", "neutral"]
Projection = Literal["perspective", "orthographic"]
Axes = Literal["opengl", "opencv"]
Interpolation = Literal["perspective", "affine"]
Cull = Literal["none", "back", "front"]
DepthBuffer = Literal["reversed", "float", "unorm24", "unorm16"]
OutlierRule = Literal["keep", "hide"]
Up = Literal["y", "z", "auto"]
Shape = Literal["plane", "cube", "sphere", "cylinder", "cone", "torus"]


class Color(Struct, frozen=True):
    """From 0 to 1, with straight alpha."""

    srgb: Rgba
    linear: Rgba


WHITE = Color((1.0, 1.0, 1.0, 1.0), (1.0, 1.0, 1.0, 1.0))
TRANSPARENT = Color((0.0, 0.0, 0.0, 0.0), (0.0, 0.0, 0.0, 0.0))
BLACK = Color((0.0, 0.0, 0.0, 1.0), (0.0, 0.0, 0.0, 1.0))


def color_from_srgb(srgb: Rgba) -> Color:
    red, green, blue = map(channel_to_linear, srgb[:3])
    return Color(srgb, (red, green, blue, srgb[3]))


class Image(Struct, frozen=True):
    size: tuple[int, int] = (1280, 720)  # width, height
    background: Color | ImageSource | Literal["environment"] = color_from_srgb(
        (0x20 / 255, 0x24 / 255, 0x2B / 255, 1.0)
    )
    samples: int = 4
    supersample: bool = False
    exposure: float = 0.0
    tonemap: Tonemap = "none"


class Frustum(Struct, frozen=True):
    left: float
    right: float
    bottom: float
    top: float


class Intrinsics(Struct, frozen=True):
    fx: float
    fy: float
    cx: float
    cy: float

    def sides(self, size: tuple[int, int]) -> tuple[float, float, float, float]:
        """Left, right, bottom and top of an image of this size, in view space."""
        (width, height), x, y = size, self.cx + 0.5, self.cy + 0.5
        return -x / self.fx, (width - x) / self.fx, (y - height) / self.fy, y / self.fy


class Camera(Struct, frozen=True):
    """What is left out is None. Keys that say the same thing never come together."""

    position: Vector | None = None
    look_at: Vector | None = None
    direction: Vector | None = None
    up: Vector | None = None
    azimuth: float | None = None
    elevation: float | None = None
    camera_to_world: Matrix | None = None
    world_to_camera: Matrix | None = None
    axes: Axes = "opengl"
    from_file: str | int | None = None  # a name or an index; `true` is 0
    projection: Projection = "perspective"
    fov: float | None = None
    height: float | None = None
    frustum: Frustum | None = None
    intrinsics: Intrinsics | None = None
    near: float | None = None
    far: float | None = None
    distortion: Distortion | None = None
    size: tuple[int, int] | None = None  # of the image that the lens was calibrated for
    margin: float | None = None
    circles: bool = False  # not a key: with a margin, it is one of an orbit or a sphere
    view_index: int | None = None  # not a key: its entry of `views`, for Origin.locate_camera


ObjectPath = tuple[int, ...]  # an index into `objects`, and then into `children` at each level


class Changes(Struct, frozen=True, eq=False):
    """What differs from the scene in one view. Each dict holds new values of fields."""

    scene: dict[str, Any] = {}
    image: dict[str, Any] = {}
    objects: dict[ObjectPath, dict[str, Any]] = {}
    meshes: dict[ObjectPath, dict[str, Any]] = {}  # of those objects' inline meshes


class View(Struct, frozen=True):
    name: str | None
    camera: Camera  # the scene's camera, with the view's own keys applied
    changes: Changes | None = None


class Orbit(Struct, frozen=True):
    count: int = 36
    elevation: float | None = None


class Sphere(Struct, frozen=True):
    count: int = 32
    seed: int = 0
    elevation: tuple[float, float] = (-90.0, 90.0)


class Frames(Struct, frozen=True):
    fps: float = 24.0
    start: float = 0.0
    end: float | None = None  # once the scene is loaded, it is always known
    orbit: Orbit | None = None  # one turn over all the frames

    @property
    def count(self) -> int:
        """How many frames fall short of the end."""
        end = self.start if self.end is None else self.end
        about = math.ceil((end - self.start) * self.fps)
        return next((n for n in (about - 1, about) if self.time(n) >= end), about + 1)

    def time(self, frame: int) -> float:
        return self.start + frame / self.fps


class Occlusion(Struct, frozen=True):
    distance: float | None = None
    rays: int = 256


class Edges(Struct, frozen=True):
    angle: float = 30.0
    color: Color = BLACK
    width: float = 1.0


class Ground(Struct, frozen=True):
    height: float | None = None
    opacity: float = 1.0
    fade: float = 0.0


class Render(Struct, frozen=True):
    shading: Shading = "lit"
    filter: Filter = "anisotropic"
    max_anisotropy: float = 16.0
    mip_bias: float = 0.0
    mip_level: float | None = None
    interpolation: Interpolation = "perspective"
    cull: Cull = "none"
    back_faces: Color | None = None
    depth_buffer: DepthBuffer = "reversed"
    occlusion: Occlusion | None = None
    edges: Edges | None = None


class AmbientLight(Struct, frozen=True):
    color: Color = WHITE
    intensity: float = 1.0


class DirectionalLight(Struct, frozen=True):
    direction: Vector = (0.0, -1.0, 0.0)  # the way light travels; not zero, of any length
    color: Color = WHITE
    intensity: float = 1.0
    shadows: bool = False
    size: float = 0.0


class PointLight(Struct, frozen=True):
    position: Vector
    range: float | None = None
    color: Color = WHITE
    intensity: float = 1.0
    shadows: bool = False
    size: float = 0.0


class SpotLight(Struct, frozen=True):
    position: Vector
    direction: Vector = (0.0, -1.0, 0.0)
    angle: float = 30.0  # from the axis to the cone's edge; at most 90
    softness: float = 0.2  # the share of the angle over which the light fades
    range: float | None = None
    color: Color = WHITE
    intensity: float = 1.0
    shadows: bool = False
    size: float = 0.0


class FileLights(Struct, frozen=True):
    """A snapshot's scene has the models' own lights in its place, with these keys."""

    intensity: float = 1.0  # multiplies theirs
    shadows: bool = False


Light = AmbientLight | DirectionalLight | PointLight | SpotLight | FileLights


class Environment(Struct, frozen=True):
    map: Path | Bitmap | Literal["studio"]
    intensity: float = 1.0
    rotate: float = 0.0


class InlineMesh(Struct, frozen=True, eq=False):
    """V vertices. Indices are in range, and there is at least one of faces, lines and points."""

    positions: NDArray[np.float64]  # V x 3
    faces: NDArray[np.int32] | list[list[int]] | None = None  # a list if their sizes differ
    lines: NDArray[np.int32] | None = None  # N x 2
    points: NDArray[np.int32] | None = None  # N
    uvs: NDArray[np.float64] | None = None  # V x 2
    uvs2: NDArray[np.float64] | None = None  # V x 2
    normals: NDArray[np.float64] | None = None  # V x 3
    colors: NDArray[np.float64] | None = None  # V x 4, linear


MaterialKeys = tuple[tuple[str, Any], ...]  # for `material.adjusted`


class PartRule(Struct, frozen=True):
    pattern: str
    where: Location | None
    material: Material | None = None
    adjust: MaterialKeys = ()
    visible: bool | None = None


class Written:
    """An object's keys that hold mappings, as they were written, for changes to be laid over."""

    def __init__(self, keys: Mapping[str, Any]) -> None:
        self.keys = keys


class SceneObject(Struct, frozen=True, eq=False):
    """Has a mesh, a shape, or neither: a group."""

    name: str | None = None
    mesh: Path | InlineMesh | Model | None = None
    shape: Shape | None = None
    material: Material | None = None  # a name has been looked up
    fallback_material: Material | None = None
    scale: Vector = (1.0, 1.0, 1.0)
    rotate: Vector = (0.0, 0.0, 0.0)
    translate: Vector = (0.0, 0.0, 0.0)
    matrix: Matrix | None = None
    instances: NDArray[np.float64] | None = None  # N x 4 x 4
    children: tuple["SceneObject", ...] = ()
    line_width: float = 1.0
    point_size: float | Literal["auto"] = 1.0
    outliers: OutlierRule = "keep"
    vertex_colors: bool = True
    up: Up = "y"
    normalize: bool = False
    visible: bool = True
    adjust: MaterialKeys = ()
    animation: str | int | None = None
    variant: str | None = None
    parts: tuple[PartRule, ...] = ()
    where: Location | None = None  # not a key: the place of its mesh or shape
    written: Written | None = None  # not a key

    @property
    def has_geometry(self) -> bool:
        return self.mesh is not None or self.shape is not None

    @property
    def model_keys(self) -> tuple[Any, ...]:
        """Objects that agree in these have the same model."""
        cleanup = self.outliers, self.vertex_colors, self.point_size == "auto"
        return self.mesh, self.shape, self.variant, cleanup

    @property
    def label(self) -> str | None:
        """Its name, or else its file's or its shape's. A group may have none."""
        given = self.name or (self.mesh.stem if isinstance(self.mesh, Path) else self.shape)
        return given or ("mesh" if self.has_geometry else None)


class GoldenTest(Struct, frozen=True):
    """A limit that is left out is None; with no limits the images must be equal."""

    debug: tuple[str, ...] = ()
    max_delta: float | None = None
    max_pixels: int | str | None = None  # a count, or a share such as "0.5%"
    max_flip: float | None = None
    facts: bool = False


class Scene(Struct, frozen=True, eq=False):
    objects: tuple[SceneObject, ...] = ()
    version: int = 1
    image: Image = Image()
    camera: Camera = Camera()
    views: tuple[View, ...] | Orbit | Sphere | Frames | None = None  # see views.iter_views
    time: float | None = None  # None leaves models at rest
    render: Render = Render()
    lights: tuple[Light, ...] | None = None
    environment: Environment | None = None
    ground: Ground | None = None
    materials: dict[str, Material] = field(default_factory=dict)
    test: GoldenTest = GoldenTest()
    origin: Origin = field(default_factory=Origin)  # not a key

    @property
    def traces_rays(self) -> bool:
        return bool(self.render.occlusion or self.ground or any(map(is_traced, self.lights or ())))


def is_traced(light: Light) -> bool:
    """Whether its shadows come from rays, and not from maps."""
    if isinstance(light, DirectionalLight | SpotLight):
        return light.shadows and light.size > 0
    return isinstance(light, PointLight) and light.shadows
