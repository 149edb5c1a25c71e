import random

import numpy as np
import pytest

from rastercli import RasterError, load_scene
from rastercli.core.files import LoadLog
from rastercli.core.root import ANYWHERE
from rastercli.render.resources import Resources
from rastercli.scene.transforms import transform_matrix


def layout_of(scene):
    return Resources(None, ANYWHERE).lay_out(scene, LoadLog())


def plain_matrix(scale=1, rotate=(0, 0, 0), translate=(0, 0, 0), matrix=None, **_):
    if matrix is not None:
        return np.array(matrix)
    result = np.diag([*np.broadcast_to(scale, 3), 1.0])
    for (a, b), angle in zip([(1, 2), (2, 0), (0, 1)], np.radians(rotate), strict=True):
        turn = np.eye(4)
        turn[a, a] = turn[b, b] = np.cos(angle)
        turn[b, a], turn[a, b] = np.sin(angle), -np.sin(angle)
        result = turn @ result
    result[:3, 3] += translate
    return result


def plain_layout(objects, parent):
    for entry in objects:
        for instance in entry.get("instances", [{}]):
            world = parent @ plain_matrix(**instance) @ plain_matrix(**entry)
            if "shape" in entry:
                yield entry["line_width"], world
            yield from plain_layout(entry["children"], world)


def random_transform(generator):
    keys = {
        key: [generator.uniform(-reach, reach) for _ in range(3)]
        for key, reach in [("scale", 2), ("rotate", 400), ("translate", 5)]
    }
    return {"matrix": plain_matrix(**keys)} if generator.random() < 0.2 else keys


def random_objects(generator, depth):
    objects = []
    for _ in range(generator.randint(1, 3) if depth else 0):
        entry = random_transform(generator) | {"children": random_objects(generator, depth - 1)}
        if generator.random() < 0.7:
            entry |= {"shape": "plane", "line_width": generator.uniform(1, 9)}
        if generator.random() < 0.5:
            entry["instances"] = [
                random_transform(generator) for _ in range(generator.randrange(4))
            ]
        objects.append(entry)
    return objects


def test_scale_then_x_y_z_then_translate():
    # (0, 1, 0) doubles, turns about X to (0, 0, 2), about Y to (2, 0, 0), about Z to (0, 2, 0).
    matrix = transform_matrix(2, [90, 90, 90], [10, 20, 30])
    assert (matrix @ [0, 1, 0, 1]).tolist() == [10, 22, 30, 1]


@pytest.mark.parametrize("seed", range(12))
def test_nested_instances_match_a_plain_walk(seed):
    objects = random_objects(random.Random(seed), 3)
    layout = layout_of(load_scene({"objects": objects}))
    expected = list(plain_layout(objects, np.eye(4)))
    widths = [layout.prototypes[index].entry.line_width for index in layout.prototype_indices]
    assert widths == [width for width, _ in expected] and len(layout.names()) == len(expected)
    matrices = np.reshape([matrix for _, matrix in expected], (-1, 4, 4))
    np.testing.assert_allclose(layout.world_from_model, matrices, atol=1e-9)


def test_names_and_shared_models(write, load):
    write("cow.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3")
    layout = layout_of(
        load("""
        objects:
          - {name: a, shape: cube, instances: [{}, {}], children: [{shape: cube, instances: [{}]}]}
          - children: [{mesh: cow.obj}]
          - mesh: {positions: [[0, 0, 0]], points: [0]}
        """)
    )
    assert layout.names() == ["a[0]", "cube[0][0]", "a[1]", "cube[1][0]", "cow", "mesh"]
    assert layout.prototypes[0].model is layout.prototypes[1].model
    assert [prototype.entry.where.line for prototype in layout.prototypes] == [2, 2, 3, 4]


def test_instances_as_an_array():
    matrices = transform_matrix(translate=np.arange(12).reshape(4, 3))
    source = {"objects": [{"shape": "cube", "instances": matrices}]}
    assert np.array_equal(layout_of(load_scene(source)).world_from_model, matrices)
    matrices[2, 0, 0] = np.nan
    with pytest.raises(RasterError, match=r"instances\.2\.0\.0: .*finite"):
        load_scene(source)


def test_too_many_triangles_are_refused_from_counts(load):
    nested = "{shape: cube}"
    for _ in range(12):
        nested = f"{{instances: [{'{}, ' * 10}], children: [{nested}]}}"
    with pytest.raises(RasterError, match=r"yaml:1:.*12,000,000,000,000 triangles.*2,000,000,000"):
        layout_of(load(f"objects: [{nested}]"))


def test_transforms_that_overflow(load):
    with pytest.raises(RasterError, match=r"yaml:3:.*multiply"):
        layout_of(load("objects:\n  - scale: 1e30\n    children: [{shape: cube, scale: 1e30}]"))


def test_only_a_group_passes_its_material_down(load):
    text = """
        materials: {a: {}, b: {}}
        objects:
          - {material: a, children: [{shape: cube}, {shape: cube, material: b}]}
          - {shape: cube, material: b, children: [{shape: cube}]}
        """
    prototypes = layout_of(load(text)).prototypes
    assert [
        prototype.appearance.material and prototype.appearance.material.name
        for prototype in prototypes
    ] == [
        "a",
        "b",
        "b",
        None,
    ]


def material_of(load, text):
    return (
        layout_of(load(f"objects: [{{shape: cube, material: {text}}}]"))
        .prototypes[0]
        .appearance.material
    )


def test_material_factors(write, load):
    write("m.png")
    plain = material_of(
        load, "{color: [1, 0, 0, 0.5], opacity: 0.5, emission: lime, emission_intensity: 3}"
    )
    assert (plain.color, plain.opacity, plain.emission) == ((1, 0, 0), 0.25, (0, 3, 0))
    assert (plain.roughness, plain.metallic) == (0.6, 0)
    mapped = material_of(load, "{roughness_map: m.png, metallic_map: m.png, emission_map: m.png}")
    assert (mapped.roughness, mapped.metallic, mapped.emission) == (1, 1, (1, 1, 1))
    assert material_of(load, "{metallic_map: m.png, metallic: 0}").metallic == 0


def test_uv_is_scaled_then_turned_then_offset(write, load):
    path = write("m.png")
    texture = "{file: m.png, scale: [2, 3], rotate: 90, offset: [10, 20], wrap: [clamp, mirror]}"
    material = material_of(load, f"{{layers: [{{texture: {texture}}}], displacement: m.png}}")
    mapped = material.layers[0].texture
    # (1, 1) scales to (2, 3) and turns to (-3, 2).
    assert (np.array(mapped.transform) @ [1, 1, 1]).tolist() == [7, 22]
    assert (mapped.wrap, mapped.image.named_at.line) == (("clamp", "mirror"), 1)
    assert (material.displacement.map.image.path, material.displacement.scale) == (path, 0.1)
