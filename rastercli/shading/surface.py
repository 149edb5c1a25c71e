"""Sixteen points on one instance, with one shader, and all that is worked out about them.

    Primitives + Weights  --the material's program-->  Surface  --the lights-->  radiance

Whoever has the points says which primitives they lie on, and where: the rasterizer from pixels, and
`evaluate_surface` from given weights. Lanes may lie on different primitives.
"""

from typing import Annotated

from rastercli.jit import Buffer, Floats, Inline, Ints, Step, Struct, Vec3, entry, kernel, run_steps
from rastercli.mesh.geometry import Geometry, gather_vectors, vertices_of
from rastercli.shading.world import Factors, Instance, Program, Shader, World, find_shader
from rastercli.texture.sampler import Lookup

BRIGHTEST = 1e30  # so that sums of light stay finite

# A varying is a value at the first corner, and its changes to the second and to the third. That of
# a number fits one Vec3; that of a vector takes three.
VectorVarying = Annotated[Buffer[Vec3], 3]


FIRST_UVS, SECOND_UVS, COLORS, NORMALS, TANGENTS = (1 << bit for bit in range(5))


class Primitives(Struct):
    """What is fetched once for each lane's primitive."""

    instance: Instance
    geometry: Geometry
    fetched: int  # a bit for each attribute
    numbers: Ints  # within the mesh
    vertices: Annotated[Buffer[Ints], 3]
    mesh_edge1: Vec3  # from the first corner to the second
    mesh_edge2: Vec3
    facing: Floats  # 1 where the front is seen, and -1 where the back is
    u: Annotated[Buffer[Vec3], 2]  # a varying for each UV set
    v: Annotated[Buffer[Vec3], 2]
    colors: VectorVarying
    alpha: Vec3
    normals: VectorVarying  # these and the next two are turned to the side that is seen
    tangents: VectorVarying
    face_normal: Vec3
    handedness: Floats  # bitangent = handedness (normal x tangent)


class Weights(Struct):
    """The barycentric weights of the second and third corner, and their changes over a pixel."""

    b1: Floats
    b2: Floats
    db1_dx: Floats
    db1_dy: Floats
    db2_dx: Floats
    db2_dy: Floats


class Surface(Struct):
    """The material at the point, with its maps applied. An unlit one has only the first two."""

    base_color: Vec3
    alpha: Floats
    normal: Vec3
    roughness: Floats
    metallic: Floats
    specular: Floats
    occlusion: Floats  # the share of light from all round that arrives
    emission: Vec3
    baked: Vec3  # what it reflects of a lightmap


class Extensions(Struct):
    """More of the material at the point, if it has any. The names are those of the Material."""

    specular_color: Vec3
    transmission: Floats
    volume: Floats  # its thickness
    sheen: Vec3
    sheen_roughness: Floats
    clearcoat: Floats
    clearcoat_roughness: Floats
    clearcoat_normal: Vec3
    iridescence: Floats
    iridescence_thickness: Floats
    iridescence_min_thickness: Floats
    anisotropy: Floats
    anisotropy_direction: Vec3


class GlossyLobe(Struct):
    """As light from all round sees it."""

    albedo: Vec3
    normal: Vec3
    roughness: Floats


class Layering(Struct):
    """How a material with extensions shares out light, for this direction to the eye."""

    head_on: Vec3  # the dielectric's reflectance
    film_dielectric: Vec3  # the Fresnel terms under a thin film
    film_metal: Vec3
    diffuse: Vec3  # these three are shares of light from all round
    transmitted: Floats
    glossy: Annotated[Buffer[GlossyLobe], 2]  # the base's, and the coat's
    glossy_count: int
    scattered: Vec3  # the share of the light sample that reaches the eye


class Passage(Struct):
    """What glass does to the eye's ray."""

    filter: Vec3
    roughness: Floats
    inside: Vec3  # from where the ray enters to where it leaves
    color: Vec3  # what passes, beyond the grey that alpha lets through
    share: Floats  # of all that passes, what has met the glass


class LightSample(Struct):
    """The light that is being added."""

    to_light: Vec3  # a unit vector
    incoming: Vec3
    counts_from_behind: bool  # as it does for glass, so that shadows matter there too


class Arriving(Struct):
    """Of the light from all round that is being added: the share that arrives, if rays say so."""

    diffuse: Vec3
    glossy: Vec3


class ShadingPoint(Struct):
    """What each step of a shader is given."""

    shader: Shader
    factors: Factors
    next: "ShadingPoint"  # in a wave of points that take each step in turn
    is_follower: bool  # any but the first of those
    view_steps: Buffer[Step]  # what depends on the view: its lights, or the writers of its data
    primitives: Inline[Primitives]
    weights: Inline[Weights]
    lookup: Inline[Lookup]
    surface: Inline[Surface]
    from_eye: Vec3  # the point's offset from the camera's position
    to_eye: Vec3  # a unit vector
    depth: Floats  # along the view axis
    light: Inline[LightSample]
    arriving: Inline[Arriving]
    radiance: Vec3  # toward the eye
    extensions: Inline[Extensions]
    layering: Inline[Layering]
    passage: Inline[Passage]


@kernel
def choose_primitives(
    point: ShadingPoint, world: World, instance_index: int, shader_index: int, ids: Ints
) -> None:
    primitives, instance = point.primitives, world.instances[instance_index]
    primitives.instance, primitives.geometry = instance, world.geometries[instance.geometry]
    primitives.numbers = ids - world.first_ids[instance_index]
    point.shader, point.factors = world.shaders[shader_index], world.factors[shader_index]


@kernel
def fetch_corners(primitives: Primitives) -> tuple[Vec3, Vec3, Vec3]:
    """In the mesh's own space. It comes before a program's steps for each primitive."""
    vertices = vertices_of(primitives.geometry, primitives.numbers)
    primitives.vertices[0], primitives.vertices[1], primitives.vertices[2] = vertices
    first, second, third = gather_vectors(primitives.geometry.positions, vertices)
    primitives.mesh_edge1, primitives.mesh_edge2 = second - first, third - first
    primitives.fetched = 0
    return first, second, third


@kernel
def start_surface(point: ShadingPoint, program: Program) -> None:
    point.surface.base_color, point.surface.alpha = point.factors.color, Floats(program.alpha)


@kernel
def run_program(point: ShadingPoint, program: Program) -> None:
    start_surface(point, program)
    run_steps(program.per_point, point)


@kernel
def make_matte_white(surface: Surface) -> None:
    """Then its radiance is the light that falls on it. The normal stays."""
    surface.base_color, surface.alpha = Vec3(1.0, 1.0, 1.0), Floats(1.0)
    surface.roughness = surface.occlusion = Floats(1.0)
    surface.metallic = surface.specular = Floats(0.0)
    surface.emission = surface.baked = Vec3(0.0, 0.0, 0.0)


@kernel
def light_surface(point: ShadingPoint) -> None:
    point.radiance = point.surface.base_color  # which is all that an unlit surface sends
    run_steps(point.shader.lighting, point)


@entry
def evaluate_surface(point: ShadingPoint, world: World, instance_index: int) -> None:
    """Reads the primitives' numbers and facing, and the weights. Writes the surface.

    The primitives must all have the first one's material.
    """
    ids = point.primitives.numbers + world.first_ids[instance_index]
    choose_primitives(point, world, instance_index, find_shader(world, instance_index, ids[0]), ids)
    fetch_corners(point.primitives)
    run_steps(point.shader.surface.per_primitive, point)
    run_program(point, point.shader.surface)
