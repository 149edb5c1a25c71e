"""The parts of a glTF document that raster reads, with the specification's defaults."""

import math
from typing import Annotated, Any, Literal

from msgspec import Meta, Struct, field

from rastercli.formats.gltf.material_extensions import extensions_schema
from rastercli.mesh.build import LARGEST, LARGEST_ATTRIBUTE

Index = Annotated[int, Meta(ge=0)]
Real = Annotated[float, Meta(ge=-LARGEST, le=LARGEST)]  # which NaN is not
Factor = Annotated[float, Meta(ge=-LARGEST_ATTRIBUTE, le=LARGEST_ATTRIBUTE)]
Rgb = tuple[Factor, Factor, Factor]
Rgba = tuple[Factor, Factor, Factor, Factor]

REPEAT = 10497


class Part(Struct, rename="camel"):
    pass


class Buffer(Part):
    byte_length: Index = 0
    uri: str | None = None


class BufferRange(Part):
    buffer: Index
    byte_length: Index
    byte_offset: Index = 0
    byte_stride: Annotated[int, Meta(ge=0, le=2**16)] = 0


class Meshopt(BufferRange, kw_only=True):
    count: Index
    mode: Literal["ATTRIBUTES", "TRIANGLES", "INDICES"]
    filter: Literal["NONE", "OCTAHEDRAL", "QUATERNION", "EXPONENTIAL", "COLOR"] = "NONE"


class BufferViewExtensions(Struct):
    meshopt: Meshopt | None = field(name="KHR_meshopt_compression", default=None)
    older_meshopt: Meshopt | None = field(name="EXT_meshopt_compression", default=None)


class BufferView(BufferRange):
    extensions: BufferViewExtensions = field(default_factory=BufferViewExtensions)


class SparseValues(Part):
    buffer_view: Index
    byte_offset: Index = 0


class SparseIndices(Part):
    buffer_view: Index
    component_type: Literal[5121, 5123, 5125]
    byte_offset: Index = 0


class Sparse(Part):
    count: Index
    indices: SparseIndices
    values: SparseValues


class Accessor(Part):
    component_type: Literal[5120, 5121, 5122, 5123, 5124, 5125, 5126]
    count: Index
    type: str
    buffer_view: Index | None = None
    byte_offset: Index = 0
    normalized: bool = False
    sparse: Sparse | None = None


class Image(Part):
    uri: str | None = None
    buffer_view: Index | None = None


class Sampler(Part):
    mag_filter: int | None = None
    min_filter: Any = None
    wrap_s: int = REPEAT
    wrap_t: int = REPEAT


class OtherSource(Part):
    source: Index | None = None


class TextureExtensions(Struct):
    webp: OtherSource = field(name="EXT_texture_webp", default_factory=OtherSource)
    avif: OtherSource = field(name="EXT_texture_avif", default_factory=OtherSource)
    basis: OtherSource = field(name="KHR_texture_basisu", default_factory=OtherSource)


class Texture(Part):
    source: Index | None = None
    sampler: Index | None = None
    extensions: TextureExtensions = field(default_factory=TextureExtensions)

    @property
    def image(self) -> int | None:
        """The plain one is best: the others are, as a rule, lossy copies of it."""
        others = self.extensions.webp, self.extensions.avif, self.extensions.basis
        return next((one.source for one in (self, *others) if one.source is not None), None)


class TextureTransform(Part):
    offset: tuple[Factor, Factor] = (0.0, 0.0)
    rotation: Factor = 0.0
    scale: tuple[Factor, Factor] = (1.0, 1.0)
    tex_coord: Index | None = None


class TextureUseExtensions(Struct):
    transform: TextureTransform | None = field(name="KHR_texture_transform", default=None)


class TextureUse(Part):
    index: Index
    tex_coord: Index = 0
    scale: Factor = 1.0  # of a normal map
    strength: Factor = 1.0  # of an occlusion map
    extensions: TextureUseExtensions = field(default_factory=TextureUseExtensions)


class MetallicRoughness(Part):
    base_color_factor: Rgba = (1.0, 1.0, 1.0, 1.0)
    base_color_texture: TextureUse | None = None
    metallic_factor: Factor = 1.0
    roughness_factor: Factor = 1.0
    metallic_roughness_texture: TextureUse | None = None


class SpecularGlossiness(Part):
    diffuse_factor: Rgba = (1.0, 1.0, 1.0, 1.0)
    diffuse_texture: TextureUse | None = None
    specular_factor: Rgb = (1.0, 1.0, 1.0)
    glossiness_factor: Factor = 1.0
    specular_glossiness_texture: TextureUse | None = None


class EmissiveStrength(Part):
    emissive_strength: Factor = 1.0


class MaterialExtensions(extensions_schema(float, Rgb, TextureUse)):  # type: ignore[misc]
    unlit: Part | None = field(name="KHR_materials_unlit", default=None)
    emissive: EmissiveStrength = field(
        name="KHR_materials_emissive_strength", default_factory=EmissiveStrength
    )
    glossy: SpecularGlossiness | None = field(
        name="KHR_materials_pbrSpecularGlossiness", default=None
    )


class Material(Part):
    name: str = ""
    pbr_metallic_roughness: MetallicRoughness = field(default_factory=MetallicRoughness)
    normal_texture: TextureUse | None = None
    occlusion_texture: TextureUse | None = None
    emissive_texture: TextureUse | None = None
    emissive_factor: Rgb = (0.0, 0.0, 0.0)
    alpha_mode: Literal["OPAQUE", "MASK", "BLEND"] = "OPAQUE"
    alpha_cutoff: Factor = 0.5
    double_sided: bool = False
    extensions: MaterialExtensions = field(default_factory=MaterialExtensions)


class Mapping(Part):
    material: Index
    variants: tuple[Index, ...]


class Mappings(Part):
    mappings: tuple[Mapping, ...] = ()


class Draco(Part):
    buffer_view: Index = 0
    attributes: dict[str, Index] = field(default_factory=dict)  # their ids in the stream


class PrimitiveExtensions(Struct):
    draco: Draco | None = field(name="KHR_draco_mesh_compression", default=None)
    variants: Any = field(name="KHR_materials_variants", default=None)  # checked if one is chosen


class Primitive(Part):
    attributes: dict[str, Index]
    indices: Index | None = None
    material: Index | None = None
    mode: Literal[0, 1, 2, 3, 4, 5, 6] = 4
    targets: list[dict[str, Index]] = field(default_factory=list)
    extensions: PrimitiveExtensions = field(default_factory=PrimitiveExtensions)


class Mesh(Part):
    primitives: tuple[Primitive, ...] = ()
    weights: tuple[Factor, ...] = ()
    name: Any = ""  # see `name_of`


class Lens(Part):
    yfov: Real = 0.0
    ymag: Real = 0.0
    znear: Real | None = None
    zfar: float | None = None


class Camera(Part):
    name: str = ""
    perspective: Lens | None = None
    orthographic: Lens | None = None


class Skin(Part):
    joints: Annotated[list[Index], Meta(min_length=1)]
    inverse_bind_matrices: Index | None = None


class Instancing(Part):
    attributes: dict[str, Index]


class Spot(Part):
    inner_cone_angle: Real = 0.0
    outer_cone_angle: Annotated[float, Meta(gt=0, le=LARGEST)] = math.pi / 4


class Light(Part):
    type: Literal["directional", "point", "spot"]
    color: Rgb = (1.0, 1.0, 1.0)
    intensity: Factor = 1.0
    range: Real = 0.0
    spot: Spot = field(default_factory=Spot)


class Lights(Part):
    lights: list[Any]


class LightExtensions(Struct):
    punctual: Lights = field(name="KHR_lights_punctual")


class LightUse(Part):
    light: Index


class Visibility(Part):
    visible: bool = True


class NodeExtensions(Struct):
    light: Any = field(name="KHR_lights_punctual", default=None)
    visibility: Visibility | None = field(name="KHR_node_visibility", default=None)
    instancing: Instancing | None = field(name="EXT_mesh_gpu_instancing", default=None)


class Node(Part):
    name: str = ""
    children: tuple[Index, ...] = ()
    matrix: Annotated[list[Real], Meta(min_length=16, max_length=16)] | None = None
    translation: tuple[Real, Real, Real] = (0.0, 0.0, 0.0)
    rotation: tuple[Real, Real, Real, Real] = (0.0, 0.0, 0.0, 1.0)
    scale: tuple[Real, Real, Real] = (1.0, 1.0, 1.0)
    mesh: Index | None = None
    camera: Index | None = None
    skin: Index | None = None
    weights: tuple[Factor, ...] = ()
    extensions: NodeExtensions = field(default_factory=NodeExtensions)


class ChannelTarget(Part):
    path: str
    node: Index | None = None


class Channel(Part):
    sampler: Index
    target: ChannelTarget


class AnimationSampler(Part):
    input: Index
    output: Index
    interpolation: Literal["STEP", "LINEAR", "CUBICSPLINE"] = "LINEAR"


class Animation(Part):
    channels: tuple[Channel, ...] = ()
    samplers: tuple[AnimationSampler, ...] = ()


class Scene(Part):
    nodes: tuple[Index, ...] = ()


class Asset(Part):
    version: str | float = "2.0"
    min_version: Any = "2.0"


class Preamble(Part):
    """What decides whether the rest can be read at all."""

    asset: Asset = field(default_factory=Asset)
    extensions_required: tuple[str, ...] = ()


class Gltf(Part):
    scene: Index = 0
    scenes: tuple[Scene, ...] = ()
    nodes: tuple[Node, ...] = ()
    meshes: tuple[Mesh, ...] = ()
    skins: tuple[Skin, ...] = ()
    cameras: tuple[Camera, ...] = ()
    materials: tuple[Material, ...] = ()
    textures: tuple[Texture, ...] = ()
    samplers: tuple[Sampler, ...] = ()
    images: tuple[Image, ...] = ()
    accessors: tuple[Accessor, ...] = ()
    buffer_views: tuple[BufferView, ...] = ()
    buffers: tuple[Buffer, ...] = ()
    animations: Any = ()  # each is checked when it is used, so a damaged one harms nothing else
    extensions: Any = None
    extensions_required: tuple[str, ...] = ()


def variant_names(gltf: Gltf) -> tuple[str, ...]:
    match gltf.extensions:
        case {"KHR_materials_variants": {"variants": [*variants]}}:
            return tuple(name_of(isinstance(one, dict) and one.get("name")) for one in variants)
    return ()


def name_of(value: Any) -> str:
    """A name that is not valid text is no reason to refuse a model."""
    return value.encode(errors="replace").decode() if isinstance(value, str) else ""
