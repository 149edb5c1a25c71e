"""What real exporters write, and the picture that they mean by it."""

import warnings

import numpy as np
import pytest
from PIL import Image

import rastercli
from tests.formats.model_files import png, zipped

SQUARE = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\n"
ORANGE, RED, BLUE, WHITE = (200, 120, 40), (255, 0, 0), (0, 0, 255), (255,) * 3
AHEAD = {"direction": [0, 0, -1], "projection": "orthographic"}
BEHIND = {"direction": [0, 0, 1], "projection": "orthographic"}
SIDES = "newmtl inside\nKd 1 1 1\nnewmtl outside\nKd 1 0 0\n"


def draw(path, data=(), camera=AHEAD, entry=(), **keys):
    scene = {"image": {"size": [64, 64]}, "render": {"shading": "unlit"}, "camera": camera}
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        renderer = rastercli.Renderer(scene | {"objects": [{"mesh": path, **dict(entry)}]} | keys)
        frame = renderer.render(data=data)
    return frame, [str(one.message) for one in said]


def rgb(frame, x=32, y=32):
    return tuple(frame.color[y, x, :3].tolist())


def middle(image):
    return image[12:52, 12:52]


def test_tr_1_everywhere_is_opaque(write):
    write("a.mtl", "newmtl a\nKd 1 0 0\nTr 1.000000\nnewmtl b\nKd 0 0 1\nTr 1\nnewmtl unused\n")
    text = f"mtllib a.mtl\n{SQUARE}usemtl a\nf 1 2 3\nusemtl b\nf 1 3 4\n"
    frame, said = draw(write("a.obj", text))
    assert (rgb(frame, 50, 50), rgb(frame, 14, 14), len(said)) == (RED, BLUE, 1)


@pytest.mark.parametrize(
    ("first", "second", "opacities"),
    [("Tr 1", "Tr 0", [0, 1]), ("Tr 1", "d 0", [1, 0]), ("d 0", "d 0", [0, 0])],
)
def test_what_is_meant_to_be_invisible_stays_so(read, write, first, second, opacities):
    write("a.mtl", f"newmtl a\n{first}\nnewmtl b\n{second}\n")
    loaded = read("a.obj", f"mtllib a.mtl\n{SQUARE}usemtl a\nf 1 2 3\nusemtl b\nf 1 3 4\n")
    assert [material.opacity for material in loaded.mesh.materials] == opacities


def test_kd_in_bytes_is_that_colour(write):
    write("a.mtl", "newmtl a\nKd 200 60 20\n")
    frame, said = draw(write("a.obj", f"mtllib a.mtl\n{SQUARE}usemtl a\nf 1 2 3 4\n"))
    assert (rgb(frame), len(said)) == ((200, 60, 20), 1)


@pytest.mark.parametrize(
    ("back", "front"),
    [
        ("f 3 2 1\nf 4 3 1", "f 1 2 3\nf 1 3 4"),
        ("f 1 4 3\nf 2 1 3", "f 3 1 2\nf 4 1 3"),
        ("f 4 3 2 1", "f 1 2 3 4"),
        ("f 4 3 2\nf 4 2 1", "f 1 2 3\nf 1 3 4"),
        ("f 4 3 2\nf 4 2 1", "f 1 2 3 4"),
        ("f 4 3 2 1\nf 3 2 1 4", "f 1 2 3 4"),
        (SQUARE.replace("0", "-0.0") + "f 8 7 6 5", "f 1 2 3 4"),
        ("v .5 0 0\nf 4 3 2 5 1", "f 2 3 4 1 5"),
    ],
)
def test_each_of_two_faces_back_to_back_shows_from_its_own_side(write, back, front):
    write("a.mtl", SIDES)
    text = f"mtllib a.mtl\n{SQUARE}usemtl inside\n{back}\nusemtl outside\n{front}\n"
    path, fronts = write("a.obj", text), 3 if "5" in front else 2
    ahead, behind = (draw(path, ["triangle", "albedo"], side)[0] for side in (AHEAD, BEHIND))
    assert (middle(ahead.color)[..., :3] == RED).all()
    assert (middle(ahead.data["albedo"]) == (1, 0, 0)).all()
    assert (middle(behind.color)[..., :3] == WHITE).all()
    first_front = ahead.statistics["triangles"]["submitted"] - fronts
    assert (
        middle(behind.data["triangle"]).max() < first_front <= middle(ahead.data["triangle"]).min()
    )
    assert rgb(draw(path, entry={"scale": [-1, 1, 1]})[0]) == RED
    assert rgb(draw(path, render={"shading": "unlit", "cull": "front"})[0]) == WHITE


@pytest.mark.parametrize("side", [50, 190])
def test_one_doubled_panel_is_found_in_a_large_mesh(write, side):
    write("a.mtl", SIDES)
    text = "".join(f"v {x / side} {y / side} -1\n" for y in range(side) for x in range(side))
    corners = (5 + y * side + x for y in range(side - 1) for x in range(side - 1))
    text += "".join(f"f {n} {n + 1} {n + side + 1} {n + side}\n" for n in corners)
    faces = "usemtl inside\nf 4 3 2 1\nusemtl outside\nf 1 2 3 4\n"
    frame, _ = draw(write("a.obj", f"mtllib a.mtl\n{SQUARE}{text}{faces}"))
    assert (middle(frame.color)[..., :3] == RED).all()


def test_other_faces_of_that_mesh_keep_both_sides(write):
    write("a.mtl", SIDES)
    text = f"mtllib a.mtl\n{SQUARE}usemtl inside\nf 3 2 1\nusemtl outside\nf 1 2 3\nf 1 3 4\n"
    frame, _ = draw(write("a.obj", text), camera=BEHIND)
    assert (rgb(frame, 14, 50), rgb(frame, 50, 14)) == (WHITE, RED)


@pytest.mark.parametrize(("inside", "outside", "alpha"), [(0.5, 0.5, 128), (1, 0, 255)])
def test_a_doubled_pane_is_one_layer_and_never_a_hole(write, inside, outside, alpha):
    write("a.mtl", f"newmtl inside\nd {inside}\nnewmtl outside\nd {outside}\n")
    text = f"mtllib a.mtl\n{SQUARE}usemtl inside\nf 4 3 2 1\nusemtl outside\nf 1 2 3 4\n"
    frame, _ = draw(write("a.obj", text), image={"size": [64, 64], "background": "transparent"})
    assert frame.color[32, 32, 3] == alpha


def test_doubled_ply_faces_keep_their_colours(write):
    header = "ply\nformat ascii 1.0\nelement vertex 4\n"
    header += "".join(f"property float {name}\n" for name in "xyz")
    header += "element face 2\nproperty list uchar int vertex_indices\n"
    header += "".join(f"property uchar {name}\n" for name in ("red", "green", "blue"))
    body = SQUARE.replace("v ", "") + "4 3 2 1 0 0 0 255\n4 0 1 2 3 255 0 0\n"
    path = write("a.ply", f"{header}end_header\n{body}")
    assert [rgb(draw(path, camera=side)[0]) for side in (AHEAD, BEHIND)] == [RED, BLUE]


SUN = {"type": "directional", "direction": [0.3, -0.4, -1], "shadows": True}


@pytest.mark.parametrize(
    "keys",
    [
        {"lights": [SUN], "render": {}},
        {"lights": [SUN | {"size": 10}], "render": {}},
        {"lights": [{"type": "ambient", "intensity": 0.5}], "render": {"occlusion": {"rays": 16}}},
    ],
    ids=["maps", "rays", "occlusion"],
)
@pytest.mark.parametrize(
    "again", [(0, 1, 2, 3), (2, 3, 0, 1), (1, 2, 3, 0), (2, 1, 0, 3), (3, 2, 1, 0)]
)
@pytest.mark.parametrize("first_line", ["", "s 1"])
def test_a_face_that_is_there_twice_does_not_shadow_itself(write, keys, again, first_line):
    """On a slope, and rounded as in a file, so that two ways to cut a quad differ a little."""
    grid = [(x / 3, y / 3) for y in range(4) for x in range(4)]
    text = "".join(f"v {x:.4f} {y:.4f} {0.3137 * x + 0.1713 * y:.4f}\n" for x, y in grid)
    quads = [(n, n + 1, n + 5, n + 4) for n in (1, 2, 3, 5, 6, 7, 9, 10, 11)]
    once, twice = (
        "".join("f {} {} {} {}\n".format(*(quad[at] for at in order)) for quad in quads)
        for order in ((0, 1, 2, 3), again)
    )
    single, double = (
        middle(draw(write(name, f"{first_line}\n{text}{faces}"), **keys)[0].color).astype(int)
        for name, faces in (("once.obj", once), ("twice.obj", twice + once))
    )
    assert single.min() > 150 and np.abs(single - double).max() <= 1


def cloud(write, normals):
    header = "ply\nformat ascii 1.0\nelement vertex 3\n"
    header += "".join(f"property float {name}\n" for name in ("x", "y", "z", "nx", "ny", "nz"))
    header += "".join(f"property uchar {name}\n" for name in ("red", "green", "blue"))
    rows = "".join(f"{x} 0 0 {normal} 200 120 40\n" for x, normal in enumerate(normals))
    return write("a.ply", f"{header}end_header\n{rows}")


@pytest.mark.parametrize("others", ["0 0 0", "0 0 1"])
@pytest.mark.parametrize("normal", ["0 0 0", "nan nan nan"])
def test_a_point_with_no_usable_normal_is_unlit(write, normal, others):
    path = cloud(write, [others, normal, others])
    frame, _ = draw(path, entry={"point_size": 6}, render={}, lights=[])
    assert (rgb(frame), rgb(frame, 4)) == (ORANGE, ORANGE if others == "0 0 0" else (0, 0, 0))


@pytest.mark.parametrize(
    "text",
    [
        f"{SQUARE}#MRGB {'ffc87828' * 4}\nf 1 2 3 4\n",
        f"# The following MRGB block\n{SQUARE}#MRGB 00C87828\r\n#MRGB {'7fc87828' * 3}\nf 1 2 3 4",
        f"v 9 9 9\n{SQUARE}#MRGB {'ffc87828' * 4}\n# End of MRGB block\nv 8 8 8\nf 2 3 4 5\n",
    ],
)
def test_polypaint_colours_the_vertices_before_it(write, text):
    frame, said = draw(write("a.obj", text))
    assert (rgb(frame), said) == (ORANGE, [])


@pytest.mark.parametrize("codes", ["ffc878", "ffc87828" * 5, "not hex"])
def test_damaged_polypaint_is_ignored(write, codes):
    frame, (said,) = draw(write("a.obj", f"{SQUARE}#MRGB {codes}\nf 1 2 3 4\n"))
    assert rgb(frame) == WHITE and "a.obj:5: ignored the '#MRGB'" in said


def textured(write, name, uvs="vt 0 0\nvt 2 0\nvt 2 2\nvt 0 2\n", vertices=SQUARE):
    write("a.mtl", f"newmtl a\nmap_Kd {name}\n")
    return write("a.obj", f"mtllib a.mtl\n{vertices}{uvs}usemtl a\nf 1/1 2/2 3/3 4/4\n")


def test_polypaint_gives_way_to_its_baked_texture(write):
    Image.new("RGB", (2, 2), ORANGE).save(write("t.png"))
    path = textured(write, "t.png", vertices=f"{SQUARE}#MRGB {'ffc87828' * 4}\n")
    assert rgb(draw(path)[0]) == ORANGE


@pytest.mark.parametrize(
    ("name", "file", "numbers"),
    [
        ("skin.<UDIM>.png", "skin.{}.png", (1001, 1002, 1011)),
        ("C:\\work\\Skin_<udim>.png", "textures/skin_{}.png", (1001, 1002, 1011)),
        ("-o 2 1 skin.%(UDIM)d.png", "skin.{}.png", (1013, 1014, 1023)),
        ("skin.<UVTILE>.png", "skin.{}.png", ("u1_v1", "u2_v1", "u1_v2")),
    ],
)
def test_each_udim_tile_covers_its_own_square(write, name, file, numbers):
    looks = ("RGB", (32, 32), RED), ("RGBA", (16, 8), (*BLUE, 255)), ("L", (4, 4), 90)
    for number, look in zip(numbers, looks, strict=True):
        Image.new(*look).save(write(file.format(number)))
    frame, said = draw(path := textured(write, name))
    assert [rgb(frame, *at) for at in ((18, 46), (46, 46), (18, 18))] == [RED, BLUE, (90,) * 3]
    assert not said
    assert len(rastercli.Renderer({"objects": [{"mesh": path}]}).info()["textures"]) == 3


TILED_USD = """#usda 1.0
def Mesh "square" (prepend apiSchemas = ["MaterialBindingAPI"]) {
    point3f[] points = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)]
    int[] faceVertexCounts = [4]
    int[] faceVertexIndices = [0, 1, 2, 3]
    texCoord2f[] primvars:st = [(0, 0), (2, 0), (2, 1), (0, 1)] (interpolation = "vertex")
    rel material:binding = </m>
}
def Material "m" {
    token outputs:surface.connect = </m/s.outputs:surface>
    def Shader "s" {
        uniform token info:id = "UsdPreviewSurface"
        color3f inputs:diffuseColor.connect = </m/t.outputs:rgb>
        token outputs:surface
    }
    def Shader "t" {
        uniform token info:id = "UsdUVTexture"
        asset inputs:file = @skin.<UDIM>.png@
        float3 outputs:rgb
    }
}
"""


@pytest.mark.parametrize("name", ["a.zip", "a.usda", "a.usdz"])
def test_udim_tiles_are_found_in_archives_and_by_usd(write, name):
    files = {"skin.1001.png": png("red"), "skin.1002.png": png("blue")}
    if name == "a.zip":
        obj = textured(write, "skin.<UDIM>.png")
        files |= {file.name: file.read_text() for file in (obj, obj.with_suffix(".mtl"))}
    else:
        pytest.importorskip("pxr", reason="needs usd-core")
        files = {"a.usda": TILED_USD} | files
    for one in files if name == "a.usda" else ():
        write(one, files[one])
    frame, said = draw(write(name, files.get(name) or zipped(files)))
    assert (rgb(frame, 18), rgb(frame, 46), said) == (RED, BLUE, [])


@pytest.mark.parametrize(
    "faces",
    [
        "f 1/5 2/6 3/7 4/8",
        "f 1/5/2 2/6/2 3/7/2 4/8/2\nl 1/1 2/2",
        "f -4/-4/-1 -3/-3/-1 -2/-2/-1 -1/-1/-1",
    ],
)
def test_indices_into_absent_lines_are_ignored(write, faces):
    frame, (said,) = draw(write("a.obj", f"{SQUARE}{faces}\n"))
    assert rgb(frame) == WHITE and "a.obj:5: the file has no 'vt'" in said


def test_a_garbled_ply_property_is_refused(write):
    path = cloud(write, ["0 0 1"] * 3)
    path.write_text(path.read_text().replace("property float nx", "\x1b[1mproperty float nx"))
    with pytest.raises(rastercli.RasterError, match=r"a\.ply:7: cannot read"):
        draw(path)


def test_models_that_share_a_stem_keep_their_extensions(write, raster, tmp_path):
    for name in ("part.obj", "other.obj"):
        write(f"models/{name}", f"{SQUARE}f 1 2 3 4\n")
    corners = "vertex 0 0 0\nvertex 1 0 0\nvertex 0 1 0"
    write("models/part.stl", f"solid\nfacet\nouter loop\n{corners}\nendloop\nendfacet\nendsolid")
    for output, expected in {
        "a": ["other.png", "part.obj.png", "part.stl.png"],
        "b/{scene}-x.png": ["other-x.png", "part.obj-x.png", "part.stl-x.png"],
        "c/{scene}-{ext}.png": ["other-obj.png", "part-obj.png", "part-stl.png"],
    }.items():
        assert raster("render", "models", "--size", "8x8", "-o", output).returncode == 0
        assert sorted(file.name for file in tmp_path.glob(f"{output[0]}/*.png")) == expected
