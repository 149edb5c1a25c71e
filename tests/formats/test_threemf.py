import numpy as np
import pytest

from rastercli.core import limits
from rastercli.core.errors import RasterError
from tests.formats.model_files import THREEMF, package, png, world_corners
from tests.reference.meshes import placed


def test_components_are_placed_in_millimetres(read):
    model, warnings = read("a.3mf", package(THREEMF))
    assert [some[0] for some in world_corners(model)] == [
        [[0, 0, 30], [10, 0, 30], [0, 20, 30]],
        [[50, 0, 30], [50, 10, 30], [30, 0, 30]],
    ]
    assert [node.name for node in model.nodes] == ["", "pair", "leaf", "leaf"]
    assert (model.up, warnings) == ("z", [])


def test_each_kind_of_property(read):
    mesh = placed(read("a.3mf", package(THREEMF)).model)[0].mesh
    base, colored, textured, mixed, _ = (mesh.materials[slot] for slot in mesh.material_slots)
    assert (base.name, base.color, base.opacity) == ("blue", (0, 0, 1), pytest.approx(0.2))
    assert (colored.color, mixed.color) == ((1, 1, 1), (0.75, 0, 0.25))
    grey = [0.21586] * 3
    assert np.allclose(mesh.colors[1, :, :3], [[0, 1, 0], grey, [0, 1, 0]], atol=1e-5)
    assert np.allclose(mesh.colors[4, :, :3], grey, atol=1e-5)
    assert (textured.texture.image.embedded, textured.texture.wrap) == (png(), ("mirror", "repeat"))
    assert mesh.uvs[2].tolist() == [[0.25, 1], [0, 0], [0, 0]]


def test_an_object_in_another_file_has_that_files_resources(read):
    start = '<model><build><item objectid="7" p:path="/3D/Other%20One.model"/></build></model>'
    loaded = read("a.3mf", package(start, **{"3D/other one.model": THREEMF}))
    assert "blue" in [one.name for one in loaded.mesh.materials]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('v3="2" />', 'v3="3" />', r"model:\d+: .*the index 3 is outside its 3 positions"),
        ('<component objectid="7" />', '<component objectid="8" />', "contains itself"),
        ('objectid="8"', 'objectid="9"', "no resource with the id '9'"),
        ('p2="1"', 'p2="2"', "outside its group of 2"),
        ("<model ", '<!DOCTYPE m [<!ENTITY a "b">]><model ', "entities are not read"),
    ],
)
def test_a_damaged_model_is_refused(read, old, new, message):
    with pytest.raises(RasterError, match=message):
        read("a.3mf", package(THREEMF.replace(old, new)))


def test_components_cannot_multiply_without_end(read, monkeypatch):
    monkeypatch.setattr(limits, "MODEL_NODES", 1000)
    twice = '<object id="{}"><components>' + '<component objectid="{n}"/>' * 2 + "</components>"
    chain = "".join(twice.format(n + 1, n=n) + "</object>" for n in range(8, 60))
    text = THREEMF.replace("</resources>", chain + "</resources>")
    with pytest.raises(RasterError, match="limit of 1,000 nodes"):
        read("a.3mf", package(text.replace('item objectid="8"', 'item objectid="60"')))
