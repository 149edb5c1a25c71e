"""Sixteen fragments of one instance and one shader, and all that is worked out about them.

The steps in shading/ each read some of these fields and fill in others. Lanes may belong to
different primitives. Directions and offsets are in world space.
"""

from typing import Annotated

from rastercli.jit import Buffer, Floats, Ints, Struct, Vec3, all_of, kernel
from rastercli.pipeline.geometry import Geometry
from rastercli.pipeline.job import Job
from rastercli.pipeline.transform import Placement
from rastercli.pipeline.world import Instance, Program, Shader, run_steps
from rastercli.texture.sampler import Lookup

NOTHING = 2**31 - 1  # the id of no primitive, which loses every tie
BRIGHTEST = 1e30  # so that sums of light stay finite

# An attribute at the first corner, and its change from there to the second and to the third.
Varying = Annotated[Buffer[Vec3], 3]


class Fragments(Struct):
    job: Job
    left: int  # the tile's corner. Pixel positions count from here, so that float32 is enough
    top: int
    instance: Instance
    placement: Placement
    geometry: Geometry
    shader: Shader
    lookup: Lookup

    # For each primitive. A plane (a, b, c) stands for a x + b y + c.
    ids: Ints
    primitives: Ints  # within the mesh
    one_over_w: Vec3
    b1_over_w: Vec3
    b2_over_w: Vec3
    depth_plane: Vec3  # in an orthographic view
    corner_depths: Vec3
    facing: Floats  # 1 where the front is seen, and -1 where the back is
    mesh_edge1: Vec3
    mesh_edge2: Vec3
    corner_u: Annotated[Buffer[Vec3], 2]  # for each UV set, a varying's three numbers
    corner_v: Annotated[Buffer[Vec3], 2]
    corner_colors: Varying
    corner_alpha: Vec3
    corner_normals: Varying  # these and the next two are turned to the side that is seen
    corner_tangents: Varying
    face_normal: Vec3
    handedness: Floats  # bitangent = handedness (normal x tangent)

    # For each fragment.
    x: Floats  # where it is shaded: the pixel's centre, if the primitive covers that
    y: Floats
    spot_x: Floats  # a place that the primitive is known to cover
    spot_y: Floats
    coverage: Ints  # a bit for each sample
    w: Floats
    b1: Floats  # the barycentric weights of the second and third corner
    b2: Floats
    db1_dx: Floats
    db1_dy: Floats
    db2_dx: Floats
    db2_dy: Floats
    color: Vec3  # the surface's own, and in the end what it sends to the eye
    alpha: Floats

    depth: Floats
    from_eye: Vec3  # the point's offset from the camera's position
    to_eye: Vec3  # a unit vector
    normal: Vec3
    roughness: Floats
    metallic: Floats
    specular: Floats
    occlusion: Floats
    to_light: Vec3
    incoming: Vec3  # from the light that is being added
    radiance: Vec3  # the sum so far

    u: Floats  # for the data outputs; NaN where there is none
    v: Floats
    mip_level: Floats
    anisotropy: Floats


@kernel
def point_at(f: Fragments, instance_index: int, shader_index: int, ids: Ints) -> None:
    world = f.job.world
    f.instance, f.placement = world.instances[instance_index], f.job.placements[instance_index]
    f.geometry, f.shader = world.geometries[f.instance.geometry], world.shaders[shader_index]
    f.primitives = ids - world.first_ids[instance_index]


@kernel
def forget_primitives(f: Fragments) -> None:
    """For when the tile or the kind of program changes."""
    f.ids = Ints(NOTHING)


@kernel
def run_program(f: Fragments, program: Program, ids: Ints) -> None:
    if not all_of(ids == f.ids):
        f.ids = ids
        run_steps(program.per_primitive, f)
    run_steps(program.per_fragment, f)
