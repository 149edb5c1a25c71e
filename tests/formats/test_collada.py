import re

import pytest

from rastercli.core.errors import RasterError
from tests.formats.model_files import COLLADA, LEAF, png, world_corners
from tests.reference.meshes import placed


@pytest.fixture(autouse=True)
def texture(write):
    return write("t.png", png())


def test_nodes_instances_and_a_skin_in_its_bind_pose(read):
    model, warnings = read("a.dae", COLLADA)
    assert world_corners(model) == [LEAF, [[[0, 0, 7], [1, 0, 7], [0, 2, 7]]]]
    assert ([part.name for part in model.parts], model.up, warnings) == (["leaf", "skin"], "z", [])


def test_x_up_is_turned_to_y(read):
    model = read("a.dae", COLLADA.replace("Z_UP", "X_UP")).model
    assert (world_corners(model)[0][0][0], model.up) == ([0, 5, 0], "y")


def test_the_material_and_the_uv_set_that_the_instance_binds(read, texture):
    mesh = placed(read("a.dae", COLLADA).model)[0].mesh
    (material,) = mesh.materials
    assert (material.emission, material.opacity, material.roughness) == ((0.1, 0.2, 0.3), 0.25, 0.5)
    assert (material.texture.image.path, material.texture.wrap) == (texture, ("repeat", "clamp"))
    assert mesh.uvs.tolist() == [[[0.25, 1], [0, 0], [0, 0]]]


@pytest.mark.parametrize(
    ("mode", "amount", "opacity"),
    [("RGB_ZERO", "0.25", 0.75), ("A_ONE", "0", 1), ("A_ZERO", "1", 0.5)],
)
def test_each_sense_of_transparency(read, mode, amount, opacity):
    text = COLLADA.replace("A_ONE", mode).replace("<float> 0.5", f"<float>{amount}")
    assert placed(read("a.dae", text).model)[0].mesh.materials[0].opacity == pytest.approx(opacity)


@pytest.mark.parametrize(
    ("tag", "indices"),
    [
        ("tristrips", [[0, 1, 2], [2, 1, 3]]),
        ("trifans", [[0, 1, 2], [0, 2, 3]]),
        ("lines", [[0, 1], [2, 3]]),
        ("linestrips", [[0, 1], [1, 2], [2, 3]]),
    ],
)
def test_each_primitive(read, tag, indices):
    new = f'<{tag}><input semantic="VERTEX" source="#v"/><p>0 1 2 3</p></{tag}>'
    text = re.sub(r"(?s)<polylist.*</polylist>", new, COLLADA)
    assert placed(read("a.dae", text).model)[0].mesh.indices.tolist() == indices


@pytest.mark.parametrize("encoding", ["utf-16", "iso-8859-1", "mac-roman"])
def test_the_declared_encoding(read, encoding):
    model, warnings = read("a.dae", COLLADA.replace("utf-8", encoding).encode(encoding))
    assert (placed(model)[0].mesh.materials[0].name, warnings) == ("Grüne Farbe", [])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("<p> 0 1", "<p> 4 1", "a.dae:24: .*the index 4 is outside its 4 positions"),
        ("<vcount> 3", "<vcount> 4", "sizes do not add up"),
        ("<scale>", '<instance_node url="#n"/><scale>', "contains itself"),
        ("</COLLADA>", "", "cut short"),
    ],
)
def test_a_damaged_file_is_refused(read, old, new, message):
    with pytest.raises(RasterError, match=message):
        read("a.dae", COLLADA.replace(old, new))
