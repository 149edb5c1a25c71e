"""Everything that can be drawn, as tables, and the programs that shade it."""

from typing import Annotated

from rastercli.jit import Buffer, Float32, Floats, Int32, Ints, Step, Struct, Triple, all_of, kernel
from rastercli.mesh.geometry import Geometry
from rastercli.texture.sampler import Sampler

OPAQUE, CUTOUT, BLENDED, INVISIBLE = range(4)


class SurfaceMap(Struct):
    """A texture, and how it lies on a surface."""

    sampler: Sampler  # a colour is multiplied by its alpha
    alpha: Sampler | None
    uv_set: int
    is_transformed: bool
    transform: Annotated[Buffer[Float32], 6]  # two rows, each for (u, v, 1)
    strength: float  # a layer's opacity
    blend: int  # a layer's


class Factors(Struct):
    """A material's colours and numbers. Each is filled from the Material's field of its name."""

    color: Triple
    emission: Triple
    roughness: float
    metallic: float
    specular: float
    transmission: float


class Program(Struct):
    """The steps that work out a Surface."""

    alpha: float  # before any step
    per_primitive: Buffer[Step]  # run only when the lanes' primitives change
    per_point: Buffer[Step]


class Shader(Struct):
    """A material but for its Factors, on a mesh with certain attributes."""

    kind: int  # OPAQUE, CUTOUT, BLENDED or INVISIBLE
    culls_back: bool
    culls_front: bool
    alpha_cutoff: Floats  # for each pixel of a block, so that it can dither
    alpha: Program  # of a cut-out alone: what finds its holes
    surface: Program
    lighting: Buffer[Step]  # from the Surface to its radiance
    prepare: Buffer[Step]  # these two are empty unless it has extensions: see layered.py
    scatter: Buffer[Step]
    has_passage: bool  # glass that tints, bends or blurs
    base_texture: SurfaceMap | None  # for the outputs that describe its footprint


class Instance(Struct):
    """One mesh, at one place."""

    world_from_mesh: Annotated[Buffer[float], 12]  # three rows of four
    world_from_mesh_normal: Annotated[Buffer[float], 9]
    mirrored: bool
    geometry: Int32
    first_shader: Int32  # the shader of the geometry's material slot 0
    uses_slots: bool  # false where one material covers the whole mesh
    object_id: Int32
    first_in_object: Int32  # the number, within its object, of its first primitive
    first_part: Int32  # the number, in the scene, of the part that its slot 0 is
    thickness: float  # of its lines or points, in pixels


class World(Struct):
    """Primitives are numbered through the whole scene in order; that number is their id."""

    geometries: Buffer[Geometry]
    instances: Buffer[Instance]
    first_ids: Buffer[int]  # of each instance, and then the number of primitives
    shaders: Buffer[Shader]
    factors: Buffer[Factors]  # one for each shader
    has_cutouts: bool
    has_blended: bool
    has_layered: bool  # materials with extensions
    has_passages: bool
    has_lines: bool  # or points
    has_lines_and_triangles: bool


@kernel
def find_interval(starts: Buffer[int], value: int) -> int:
    """The last index whose start is at most `value`."""
    low, high = 0, len(starts) - 1
    while high - low > 1:
        middle = (low + high) >> 1
        if starts[middle] <= value:
            low = middle
        else:
            high = middle
    return low


@kernel
def find_instance(world: World, id: int, guess: int) -> int:
    if world.first_ids[guess] <= id and id < world.first_ids[guess + 1]:
        return guess
    return find_interval(world.first_ids, id)


@kernel
def find_shader(world: World, instance_index: int, id: int) -> int:
    instance = world.instances[instance_index]
    if not instance.uses_slots:
        return instance.first_shader
    slots = world.geometries[instance.geometry].material_slots
    return instance.first_shader + slots[id - world.first_ids[instance_index]]


@kernel
def all_share(world: World, instance_index: int, shader_index: int, ids: Ints) -> bool:
    """Whether all these primitives belong to this instance, and have this shader."""
    instance, primitives = world.instances[instance_index], ids - world.first_ids[instance_index]
    geometry = world.geometries[instance.geometry]
    if not all_of((primitives >= 0) & (primitives < geometry.count)):
        return False
    slot = shader_index - instance.first_shader
    return not instance.uses_slots or all_of(geometry.material_slots[primitives] == slot)
