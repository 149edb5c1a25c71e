"""Rules of the glTF specification that show in the picture."""

import io
import json

import numpy as np
import pytest
from PIL import Image

import rastercli
from rastercli import RasterError

CAMERA = {"projection": "orthographic", "height": 2, "position": [0, 0, 5], "look_at": [0, 0, 0]}
NEAREST, TRILINEAR = 9728, 9987
UP_IN_TANGENT_SPACE, ALONG_U = [[[128, 218, 218]]], [[[218, 128, 218]]]


@pytest.fixture
def quad(gltf):
    """It fills the picture, and its texture stands upright."""
    gltf.attribute("POSITION", np.float32([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]]))
    gltf.attribute("NORMAL", np.float32([[0, 0, 1]] * 4))
    gltf.attribute("TEXCOORD_0", np.float32([[0, 1], [1, 1], [1, 0], [0, 0]]))
    gltf.primitive.update(indices=gltf.accessor(np.uint8([0, 1, 2, 0, 2, 3])), material=0)
    gltf["materials"] = [{}]
    return gltf


@pytest.fixture
def draw(quad, write):
    def draw(shading="unlit", size=9, **top):
        objects = [{"mesh": str(write("a.glb", quad.glb()))}]
        image = {"size": [size, size], "background": "blue", "samples": 1}
        scene = {"image": image, "camera": CAMERA, "render": {"shading": shading}, **top}
        return rastercli.Renderer(scene | {"objects": objects}).render(["normal", "uv"])

    return draw


def texture(gltf, pixels, sampler=(), **members):
    Image.fromarray(np.uint8(pixels)).save(data := io.BytesIO(), "PNG")
    index = len(gltf.setdefault("textures", []))
    gltf.setdefault("images", []).append({"bufferView": gltf.view(data.getvalue())})
    gltf.setdefault("samplers", []).append(dict(sampler))
    gltf["textures"].append({"source": index, "sampler": index})
    return {"index": index, **members}


def colored(use):
    return {"pbrMetallicRoughness": {"baseColorTexture": use}}


def test_a_cutoff_of_zero_shows_clear_texels(quad, draw):
    mask = {"alphaMode": "MASK", "alphaCutoff": 0}
    quad["materials"] = [colored(texture(quad, [[[255, 128, 0, 0]]])) | mask]
    assert draw().color[4, 4].tolist() == [255, 128, 0, 255]


@pytest.mark.parametrize(
    ("min_filter", "minified"), [(TRILINEAR, {188}), (None, {188}), (NEAREST, {0, 255})]
)
def test_the_mag_filter_is_for_magnification(quad, draw, min_filter, minified):
    checks, sampler = np.indices((64, 64)).sum(0) % 2 * 255, {"magFilter": NEAREST}
    quad["materials"] = [colored(texture(quad, checks, sampler | {"minFilter": min_filter}))]
    assert set(draw().color[..., 0].ravel()) == minified
    for scale in (1, 2):
        assert (
            draw(size=64 * scale).color[..., 0] == checks.repeat(scale, 0).repeat(scale, 1)
        ).all()


@pytest.mark.parametrize(("size", "filter"), [(3, "anisotropic"), (40, "nearest")])
def test_explain_names_the_filter_that_answered(quad, write, raster, size, filter):
    quad["materials"] = [colored(texture(quad, np.eye(8) * 255, {"magFilter": NEAREST}))]
    objects = [{"mesh": str(write("a.glb", quad.glb()))}]
    write(
        "s.json", json.dumps({"image": {"size": [size] * 2}, "camera": CAMERA, "objects": objects})
    )
    (lookup,) = json.loads(raster("explain", "s.json", 1, 2, "--json").stdout)["winner"]["maps"]
    assert (lookup["filter"], len(lookup["texels"]) == 1) == (filter, filter == "nearest")


def test_any_two_uv_sets(quad, draw):
    for number, u in enumerate([0.5, 0.1, 0.9]):
        quad.attribute(f"TEXCOORD_{number}", np.float32([[u, 0.5]] * 4))
    stripes = np.eye(3).repeat(4, axis=0)[None] * 255
    glow = {"emissiveTexture": texture(quad, stripes, texCoord=2), "emissiveFactor": [1, 1, 1]}
    quad["materials"] = [colored(texture(quad, stripes, texCoord=1)) | glow]
    red, green, blue, _ = draw("lit", lights=[{"type": "ambient"}]).color[4, 4]
    assert red > 150 and green < 60 and blue == 255


def test_tangents_are_smooth_where_the_file_has_none(quad, draw):
    quad.attribute("TEXCOORD_0", np.float32([[0, 1], [1, 1], [1, 0], [0, 0.4]]))
    quad["materials"] = [{"normalTexture": texture(quad, ALONG_U)}]
    normals = draw(size=33).data["normal"]
    assert abs(np.diff(normals, axis=0)).max() < 0.03 < np.ptp(normals[..., 1]) / 5


@pytest.mark.parametrize("transform", [{"scale": [1, -1]}, {"rotation": 1}])
def test_a_texture_transform_leaves_the_files_tangents(quad, draw, transform):
    quad.attribute("TANGENT", np.float32([[1, 0, 0, 1]] * 4))
    use = texture(quad, UP_IN_TANGENT_SPACE, extensions={"KHR_texture_transform": transform})
    quad["materials"] = [{"normalTexture": use}]
    assert draw().data["normal"][4, 4] == pytest.approx([0, 0.71, 0.71], abs=0.01)


@pytest.mark.parametrize(("has_tangents", "normal"), [(True, [0, 0.71, 0.71]), (False, [0, 0, 1])])
@pytest.mark.parametrize("mode", [0, 1])
def test_lines_and_points_take_a_normal_map_if_they_have_tangents(
    quad, draw, mode, has_tangents, normal
):
    quad.attribute("POSITION", np.float32([[0, 0, 0], [1, 0, 0], [1, 1, 0], [-1, 1, 0]]))
    if has_tangents:
        quad.attribute("TANGENT", np.float32([[1, 0, 0, 1]] * 4))
    quad.primitive["mode"] = mode
    quad["materials"] = [{"normalTexture": texture(quad, UP_IN_TANGENT_SPACE)}]
    assert draw().data["normal"][4, 4] == pytest.approx(normal, abs=0.01)


def test_lines_without_normals_add_emission_to_their_colour(quad, draw):
    quad.primitive["mode"] = 3
    del quad.primitive["attributes"]["NORMAL"]
    glow = {"emissiveFactor": [0, 1, 1], "emissiveTexture": texture(quad, [[[255, 128, 0]]])}
    quad["materials"] = [{"pbrMetallicRoughness": {"baseColorFactor": [1, 0, 0, 1]}, **glow}]
    assert draw("lit").color[4, 4].tolist() == [255, 128, 0, 255]
    assert draw("unlit").color[4, 4].tolist() == [255, 0, 0, 255]


@pytest.mark.parametrize("mirrored", [0, 1, 2], ids=["both", "the mesh's node", "the joint"])
def test_a_mirrored_skin_keeps_its_front(quad, draw, mirrored):
    quad.attribute("JOINTS_0", np.zeros((4, 4), "u1"))
    quad.attribute("WEIGHTS_0", np.float32([[1, 0, 0, 0]] * 4))
    quad.update(nodes=[{"children": [1, 2]}, {"mesh": 0, "skin": 0}, {}], skins=[{"joints": [2]}])
    quad["nodes"][mirrored]["scale"] = [-1, 1, 1]
    data = draw().data
    assert data["normal"][4, 4].tolist() == [0, 0, 1]
    assert data["uv"][4, 0, 0] == pytest.approx(1 / 18 if mirrored == 1 else 17 / 18, abs=1e-3)


def test_a_primitive_without_joints_follows_its_node(quad, draw):
    quad["nodes"] = [{"mesh": 0, "skin": 0, "translation": [1, 0, 0]}, {}]
    quad["skins"] = [{"joints": [1]}]
    assert draw().color[4, ::8, 0].tolist() == [0, 255]


def test_only_a_later_min_version_is_refused(gltf, read):
    for least in (None, "2.0", "1.0"):
        gltf["asset"] = {"version": "2.1", "minVersion": least}
        assert read("a.glb", gltf.glb()).corners
    for least in ("2.1", "2.10", "3.0", 2.1):
        gltf["asset"]["minVersion"] = least
        with pytest.raises(RasterError, match="needs a reader of glTF"):
            read("a.glb", gltf.glb())


def test_every_whole_number_may_be_written_as_a_float(quad, read):
    quad.primitive["mode"] = 4
    floats = json.dumps(json.loads(quad.text(), parse_int=float))
    assert read("b.gltf", floats).corners == read("a.gltf", quad.text()).corners


def test_cameras_count_in_the_order_of_the_tree(quad, write):
    lens = {"orthographic": {"ymag": 1}}
    quad["cameras"] = [lens | {"name": "far"}, lens | {"name": "near"}]
    quad["nodes"] += [{"camera": n, "translation": [0, 0, 5 - n]} for n in (1, 0)]
    quad["scenes"] = [{"nodes": [0, 1, 2]}]
    objects = [{"mesh": str(write("a.glb", quad.glb()))}]
    renderer = rastercli.Renderer({"image": {"size": [3, 3]}, "objects": objects})
    assert renderer.info()["cameras"] == ["near", "far"]
    assert renderer.render(["depth"], {"from_file": 0}).data["depth"][1, 1] == pytest.approx(4)
