import json

import numpy as np
import pytest
import trimesh
from click.testing import CliRunner

from rastercli import Renderer
from rastercli.cli.main import raster

ORANGE = (255, 128, 0, 255)


def scene(*objects, paint="#ff8000", image=(), **render):
    return {
        "image": {"size": [24, 24], "samples": 1, "background": "transparent", **dict(image)},
        "render": {"back_faces": paint, **render},
        "objects": list(objects),
    }


def draw(*objects, **keys):
    return Renderer(scene(*objects, **keys)).render(data=["object"])


def cube(folder, inside_out):
    """In glTF, with a material that is one-sided."""
    mesh = trimesh.creation.box()
    if inside_out:
        mesh.invert()
    material = trimesh.visual.material.PBRMaterial(metallicFactor=0.0, doubleSided=False)
    mesh.visual = trimesh.visual.TextureVisuals(material=material)
    mesh.export(path := folder / f"{inside_out}.glb")
    return str(path)


@pytest.mark.parametrize("shading", ["lit", "unlit"])
@pytest.mark.parametrize("scale", [[1, 1, 1], [-1, 1, 1]])
def test_only_backs_are_painted_whatever_the_light_or_mirroring(tmp_path, shading, scale):
    keys = {"shading": shading, "image": {"exposure": -1}}
    sound, inverted = ({"mesh": cube(tmp_path, one), "scale": scale} for one in (False, True))
    plain = draw(sound, paint=None, **keys)
    assert np.array_equal(draw(sound, **keys).color, plain.color)
    painted = draw(inverted, **keys)
    assert np.array_equal((painted.color == ORANGE).all(axis=2), plain.data["object"] == 1)


def test_a_one_sided_material_shows_its_back_in_the_data_too_unless_backs_are_culled(tmp_path):
    sheet = {"mesh": cube(tmp_path, True)}
    near, far = (
        Renderer(scene(sheet, **keys)).render(data=["depth"]) for keys in ({}, {"cull": "back"})
    )
    assert 0 < near.data["depth"][12, 12] < far.data["depth"][12, 12]
    assert not (far.color == ORANGE).all(axis=2).any()


def test_alpha_mixes_in_linear_light_and_lines_have_no_back():
    under = {"shape": "plane", "rotate": [180, 0, 0], "material": {"color": "blue"}}
    mixed = draw(under, paint=[1, 0, 0, 0.5], shading="unlit").color
    assert tuple(mixed[12, 12]) == (188, 0, 188, 255)
    lines = {"mesh": {"positions": np.eye(3), "lines": [[0, 1], [1, 0], [1, 2]]}}
    assert np.array_equal(draw(lines).color, draw(lines, paint=None).color)


def test_explain_shows_the_paint(tmp_path):
    for inside_out in (False, True):
        (path := tmp_path / "a.json").write_text(
            json.dumps(scene({"mesh": cube(tmp_path, inside_out)}))
        )
        done = CliRunner().invoke(raster, ["explain", str(path), "12", "12"])
        assert done.exit_code == 0, done.output
        rows = [line for line in done.stdout.splitlines() if "painted as a back face" in line]
        assert [row.split()[-1] for row in rows] == ["#ff8000"] * inside_out


def test_a_closed_model_has_no_specks_on_its_outline():
    shapes = [
        {"shape": "cylinder", "translate": [1.5 * x, 0, 0], "rotate": [20 * x, 0, 9]}
        for x in range(3)
    ]
    image = {"size": [900, 400], "samples": 4}
    assert np.array_equal(
        draw(*shapes, image=image).color, draw(*shapes, image=image, paint=None).color
    )
