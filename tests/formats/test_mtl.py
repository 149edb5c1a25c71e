import pytest

from rastercli.core.errors import RasterError
from rastercli.scene.material import Material

FACE = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n"
RED = "newmtl m\nKd 1 0 0\n"


@pytest.fixture
def mtl(read, write):
    """Loads a triangle whose material has these statements."""
    write("t.png")

    def load(statements, header=""):
        write("a.mtl", f"{header}newmtl m\n{statements}")
        return read("a.obj", f"mtllib a.mtl\nusemtl m\n{FACE}")

    return load


@pytest.mark.parametrize(
    ("statements", "expected"),
    [
        ("Kd 0.1 0.2 0.3 # blue", {"color": (0.1, 0.2, 0.3), "specular": 0}),
        ("\tkd\t0.5\0", {"color": (0.5, 0.5, 0.5)}),
        ("Kd 0.1 \\\n 0.2 0.3\n# C:\\\nd 0.5", {"color": (0.1, 0.2, 0.3), "opacity": 0.5}),
        ("d 0.75\nTr 0.5", {"opacity": 0.75}),
        ("Tr 0.5\nd -halo 0.75", {"opacity": 0.75}),
        ("illum 7\nd 1", {"opacity": 1}),
        ("Kd 0.01\nillum 7", {"transmission": 1, "color": (1, 1, 1), "roughness": 0, "ior": 1.5}),
        ("Tf 0.2 0.4 0\nNi 2.5\nillum 6", {"color": (0.5, 1, 0), "ior": 2.5, "specular": 1}),
        ("Tr 0.25", {"opacity": 0.75}),
        ("Ks 0.25 0.1 0.1\nNs 30", {"specular": 0.5, "roughness": 0.5}),
        ("Ks 1 1 1\nillum 1", {"specular": 0}),
        ("Ns 30\nPr 0.2\nPm 0.3", {"roughness": 0.2, "metallic": 0.3, "specular": 1}),
        ("Pm 0\nmap_Pm t.png\nmap_Pr t.png", {"roughness": 1, "metallic": 1}),
        ("Ke 17 12 4", {"emission": (17, 12, 4)}),
        ("Ke 0 0 0\nmap_Ke t.png", {"emission": (1, 1, 1)}),
        ("map_Kd t.png", {"color": (1, 1, 1)}),
        ("Kd 0 0 0\nmap_Kd\nmap_Ka missing.png", {"color": (0, 0, 0), "texture": None}),
        ("map_d t.png", {"opacity_map_replaces_alpha": True}),
        ("Kd 0.01\nKs 0.9\nillum 5", {"metallic": 1, "color": (0.9, 0.9, 0.9)}),
    ],
)
def test_keys_map_onto_the_material(mtl, statements, expected):
    loaded = mtl(statements)
    assert {key: getattr(loaded.material, key) for key in expected} == expected
    assert loaded.warnings == []


def test_blenders_own_conversion_is_undone(mtl):
    material = mtl("Ns 250\nKa 0.75 0.75 0.75\nillum 3", "# Blender 4.1 MTL File\n").material
    assert (material.roughness, material.metallic) == (0.5, 0.75)


@pytest.mark.parametrize(
    ("statements", "expected", "warning"),
    [
        ("Kd 0 0 0\nmap_Kd t.png", {"color": (1, 1, 1)}, "a.mtl:3: 'Kd 0 0 0' would hide"),
        ("Kd 0,5 0,25 1\nd 0,5", {"color": (0.5, 0.25, 1)}, "a.mtl:2: commas"),
        ("map_Kd gone.png", {"texture": None}, "a.mtl:2: cannot find the texture 'gone.png'"),
        ("Tr 1", {"opacity": 1}, "a.mtl:2: 'Tr 1' would make the whole model invisible"),
        ("Tr 1\nd 0", {"opacity": 0}, "a.mtl:3: the whole model is invisible"),
        ("Kd 255 0 0\nKs 51 51 0", {"color": (1, 0, 0)}, "a.mtl:2: 'Kd' exceeds 1, so it was read"),
        ("Kd 2 2 2", {"color": (2, 2, 2)}, "a.mtl:2: 'Kd' is brighter than white"),
        ("Tr 0\nd 0", {"opacity": 0}, "a.mtl:3: the whole model is invisible"),
        ("Ns -1.#IND", {"roughness": 0.6}, "a.mtl:2: ignored 'Ns'"),
        ("Kd spectral a.rfl", {"color": (1, 1, 1)}, "a.mtl:2: ignored 'Kd'"),
    ],
)
def test_a_guess_gets_one_warning(mtl, statements, expected, warning):
    loaded = mtl(statements)
    assert {key: getattr(loaded.material, key) for key in expected} == expected
    assert [text[: len(warning)] for text in loaded.warnings] == [warning]


@pytest.mark.parametrize(
    ("statements", "error"),
    [
        ("\nKd 1 red 0", "a.mtl:3: expected a number, found 'red'"),
        ("Kd 1 0", "a.mtl:2: 'Kd' has 2"),
    ],
)
def test_bad_numbers_name_their_line(mtl, statements, error):
    with pytest.raises(RasterError, match=error):
        mtl(statements)


@pytest.mark.parametrize(
    "text",
    [
        "-s 2 3 1 -o 0.5 -0.25 -bm 4 -clamp on -imfchan g wood  01.png",
        'wood  01.png -S 2 3 -o 0.5 -0.25 0 -clamp -bm 4 -imfchan g # "note"',
        '-blendu off -mm 0 1 -s 2 3 -imfchan g "wood  01.png" -o .5 -.25 -bm 4 -clamp on',
    ],
)
def test_options_take_effect_before_or_after_the_name(mtl, write, text):
    path = write("wood  01.png")
    loaded = mtl(f"map_Bump {text}")
    bump = loaded.material.bump_map
    assert (bump.image.path, bump.image.optional, loaded.warnings) == (path, True, [])
    assert bump.transform == ((2, 0, 0.5), (0, 3, -0.25))
    assert (bump.wrap, bump.strength, bump.channel) == (("clamp", "clamp"), 4, "g")


@pytest.mark.parametrize(
    ("named", "stored", "guessed"),
    [
        (".\\maps\\wood.png", "maps/wood.png", False),
        ("'木 #1.png'", "木 #1.png", False),
        ("wood.png # oak", "wood.png", False),
        ("my%20wood.png", "my wood.png", False),
        ("-s 2 2 2 1", "1", False),
        ("Maps/WOOD.PNG", "maps/wood.png", True),
        ("caf\u00e9.png", "cafe\u0301.png", True),
        ("D:\\work\\maps\\wood.png", "wood.png", True),
        ("D:\\work\\oak\\wood.png", "oak/wood.png", True),
        ("D:\\work\\maps\\wood.png", "Textures/Wood.png", True),
        ("/home/me/wood.png", "../textures/wood.png", True),
        ("\\\\server\\share\\wood.png", "a.fbm/wood.png", True),
    ],
)
def test_textures_are_found(read, write, named, stored, guessed):
    write("model/a.mtl", f"newmtl m\nmap_Kd {named}\n")
    path = write(f"model/{stored}")
    loaded = read("model/a.obj", f"mtllib a.mtl\nusemtl m\n{FACE}")
    assert loaded.material.texture.image.path.samefile(path)
    assert len(loaded.warnings) == guessed


@pytest.mark.parametrize(
    ("line", "stored", "warnings"),
    [
        ("mtllib my lib.mtl", "my lib.mtl", 0),
        ("mtllib my\\ lib.mtl", "my lib.mtl", 0),
        ('mtllib "other.mtl" "my lib.mtl"', "my lib.mtl", 0),
        ("mtllib other.mtl \\\n my lib.MTL # both", "my lib.MTL", 0),
        ("mtllib other.mtl\nmtllib .\\sub\\b.mtl", "sub/b.mtl", 0),
        ("mtllib gone.mtl b.mtl", "b.mtl", 1),
        ("mtllib B.MTL", "b.mtl", 1),
        ("mtllib renamed.mtl", "a.mtl", 1),
        ("", "a.mtl", 1),
    ],
)
def test_libraries_are_found(read, write, line, stored, warnings):
    write("other.mtl", "newmtl other\n")
    write(stored, RED)
    loaded = read("a.obj", f"{line}\nusemtl m\n{FACE}")
    assert (loaded.material.color, len(loaded.warnings)) == ((1, 0, 0), warnings)


def test_a_missing_library_warns_once_unless_materials_are_not_wanted(read):
    text = f"mtllib gone.mtl\nusemtl m\n{FACE}"
    loaded = read("a.obj", text)
    assert loaded.material == Material()
    assert [text[:31] for text in loaded.warnings] == ["a.obj:1: cannot find 'gone.mtl'"]
    assert read("a.obj", text, with_materials=False).warnings == []


def test_the_only_material_is_used_without_usemtl(read, write):
    write("b.mtl", RED)
    loaded = read("a.obj", f"mtllib b.mtl\n{FACE}")
    assert (loaded.material.color, len(loaded.warnings)) == ((1, 0, 0), 1)


def test_materials_follow_their_faces_in_the_files_order(read, write):
    names = ["unused", "Material #25", "Material #26", "Bois foncé"]
    text = "".join(f"newmtl {name}\nKd {number / 4:g}\n" for number, name in enumerate(names))
    write("a.mtl", text.replace("Kd 0\n", "map_Kd gone.png\n").encode("utf-16"))
    uses = ["Material #26", "Bois foncé # dark", "Material #25 ", "Material #26"]
    loaded = read("a.obj", "mtllib a.mtl\n" + "".join(f"usemtl {name}\n{FACE}" for name in uses))
    colors = [loaded.mesh.materials[index].color[0] for index in loaded.mesh.material_slots]
    assert (colors, loaded.warnings) == ([0.5, 0.75, 0.25, 0.5], [])


def test_disp_displaces_by_its_gain(mtl):
    assert mtl("disp -mm 0 0.25 t.png").material.displacement.scale == 0.25
    assert mtl("map_Disp t.png").material.displacement.scale == 0.1
