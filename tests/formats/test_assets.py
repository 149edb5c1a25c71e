"""Third-party models, against their published sizes and against their twins in other formats."""

import numpy as np
import pytest

from rastercli.core.errors import RasterError
from rastercli.formats.models import MESH_SUFFIXES
from tests.reference.meshes import placed


def triangles(model):
    return np.concatenate([node.mesh.positions[node.mesh.indices] for node in placed(model)])


def area(corners):
    edges = corners[:, 1:] - corners[:, :1]
    return np.linalg.norm(np.cross(edges[:, 0], edges[:, 1]), axis=1).sum() / 2


def test_every_model_with_vertices_loads(assets, load, assert_sound):
    paths = [path for path in assets.rglob("*") if path.suffix in MESH_SUFFIXES]
    refused = []
    for path in paths:
        try:
            loaded = load(path)
        except RasterError as error:
            refused += [path.name] * ("Git LFS pointer" not in str(error))
            continue
        assert placed(loaded.model)
        for node in placed(loaded.model):
            assert_sound(node.mesh)
        if path.suffix in (".fbx", ".dae"):  # some come without their textures
            assert all("cannot find the texture" in warning for warning in loaded.warnings)
        else:
            assert path.suffix == ".obj" or loaded.warnings == []
    # The first is two lines, with no geometry. The second had its NUL bytes turned into spaces.
    assert sorted(refused) == ["issue-356-leading-spaces-newmtl.obj", "transparentTest.fbx"]


@pytest.mark.parametrize(
    ("name", "count", "textures"),
    [
        ("sponza/sponza.obj", 262_267, 25),
        ("models/armchair/armchair.obj", 18_400, 2),
        ("models/armchair/armchair.gltf", 18_400, 2),
        ("models/bunny/bun_zipper.ply", 69_451, 0),
        ("models/cornell_box/CornellBox-Original.obj", 36, 0),
        ("models/spot/spot_control_mesh.obj", 372, 0),
        ("models/ycb_banana/textured_simple_reoriented.obj", 15_728, 1),
        ("formats/gltf/Duck/glTF-Binary/Duck.glb", 4_212, 1),
        ("formats/obj/assimp/spider.obj", 1_368, 4),
    ],
)
def test_published_sizes(assets, load, name, count, textures):
    model, warnings = load(assets / name)
    materials = {material for node in placed(model) for material in node.mesh.materials}
    assert (len(triangles(model)), warnings) == (count, [])
    assert sum(material.texture is not None for material in materials) == textures


@pytest.mark.parametrize(
    "pattern",
    [
        "models/spider_stl/*.stl",
        "formats/gltf/Duck/*/Duck.gl*",
        "formats/gltf/BoxInterleaved/*/*.gl*",
        "formats/gltf/BoxTextured/*/*.gl*",
    ],
)
def test_twins_have_the_same_triangles(assets, load, pattern):
    first, *others = (triangles(load(path).model) for path in assets.glob(pattern))
    assert others
    for other in others:
        assert np.abs(other - first).max() < 1e-5


def test_the_armchairs_obj_and_gltf_agree_on_which_way_v_runs(assets, load):
    paths = (assets / "models/armchair" / name for name in ("armchair.obj", "armchair.gltf"))
    models = [load(path).model for path in paths]
    uvs = [np.concatenate([node.mesh.uvs for node in placed(model)]) for model in models]
    means = [np.float64(one).mean(axis=(0, 1)) for one in uvs]
    assert means[0] == pytest.approx(means[1], abs=1e-3)
    assert means[0][1] != pytest.approx(1 - means[1][1], abs=1e-3)
    assert area(triangles(models[0])) == pytest.approx(area(triangles(models[1])), rel=1e-2)
