"""Which rays are stopped, against a float64 search of every triangle and against Embree."""

import numpy as np
import pytest
import trimesh

from benchmarks.rays.packets import (
    LooseRays,
    are_stopped,
    frame_packets,
    packed,
    scene_triangles,
    unpacked,
)
from benchmarks.rays.section import occluded_snapshot
from benchmarks.suite import ROOT
from rastercli import load_scene
from rastercli.render.snapshot import load_snapshot

CLEAR = 1e-4  # a ray that passes an edge, or ends, closer than this may go either way


def segments(triangles, count):
    """From near one surface, some way towards another."""
    random = np.random.default_rng(5)
    near = triangles[random.integers(len(triangles), size=(2, count))].mean(axis=2)
    starts, ends = near + random.normal(0, 0.04, near.shape)
    lengths = np.linalg.norm(ends - starts, axis=1)
    directions = (ends - starts) / lengths[:, None]
    directions[::8] = np.eye(3)[random.integers(3, size=count // 8)]  # parallel to the boxes
    return LooseRays(starts, directions, lengths * random.random(count))


def deepest_hits(triangles, rays):
    """For each ray, how far inside a triangle and its own length it hits: negative for a miss."""
    a, b, c = triangles.swapaxes(0, 1)
    normals = np.cross(b - a, c - a)
    # Each barycentric coordinate is a linear function of the point in the triangle's plane.
    gradients = np.cross(normals, [c - b, a - c, b - a]) / (normals**2).sum(axis=1)[:, None]
    offsets, heights = (gradients * [b, c, a]).sum(axis=2), (normals * a).sum(axis=1)
    depths = []
    for origin, direction, length in zip(*rays, strict=True):
        distance = (heights - normals @ origin) / (normals @ direction)
        weights = gradients @ origin + distance * (gradients @ direction) - offsets
        depths.append(np.nanmax(np.min([*weights, distance, length - distance], axis=0)))
    return np.array(depths)


def test_hits_are_those_of_a_search_of_every_triangle():
    compose, random = trimesh.transformations.compose_matrix, np.random.default_rng(2)
    objects, triangles = [], []
    for name, copies in [("knot.obj", 2), ("rounded_box.obj", 7)]:
        mesh = trimesh.load_mesh(path := ROOT / "scenes" / "meshes" / name, process=False)
        matrices = [
            compose(
                scale=random.uniform(0.4, 1.2, 3) * [(-1) ** copy, 1, 1],
                shear=random.uniform(-0.3, 0.3, 3),
                angles=random.uniform(0, 6, 3),
                translate=random.uniform(-1.5, 1.5, 3) + np.array([40, 0, -7]),
            )
            for copy in range(copies)
        ]
        objects.append({"mesh": str(path), "instances": np.array(matrices)})
        triangles += [trimesh.transform_points(mesh.vertices, m)[mesh.faces] for m in matrices]
    scene = load_snapshot(load_scene({"objects": objects})).ray_scene
    triangles = (np.concatenate(triangles) - scene.array("centre")) * scene.scale
    rays = segments(triangles, 1024)
    with np.errstate(divide="ignore", invalid="ignore"):
        depths = deepest_hits(triangles, rays)
    is_clear = np.abs(depths) > CLEAR
    assert is_clear.mean() > 0.98 and 0.2 < (depths > 0).mean() < 0.8
    assert np.array_equal(are_stopped(scene, packed(rays))[is_clear], depths[is_clear] > 0)


@pytest.mark.parametrize("model", ["spot/spot_triangulated.obj", "armchair/armchair.gltf"])
def test_hits_are_embrees(assets, model):
    pytest.importorskip("embreex", reason="needs embreex")
    from benchmarks.rays.embree import Embree

    snapshot = occluded_snapshot(assets / "models" / model, size=32)
    embree = Embree(triangles := scene_triangles(snapshot))
    for packets in (packed(segments(triangles, 2**16)), frame_packets(snapshot, 2**14)):
        theirs = embree.are_stopped(unpacked(packets))
        assert len(theirs) > 10_000 and 0.02 < theirs.mean() < 0.9
        # Both round to float32, so a ray that grazes an edge may go either way.
        assert (are_stopped(snapshot.ray_scene, packets) != theirs).mean() < 1e-4
