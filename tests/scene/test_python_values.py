"""Arrays, Pillow images and trimesh objects in a dict."""

import io
import pickle
import subprocess
import sys

import numpy as np
import pytest
import trimesh
from PIL import Image
from trimesh.visual import TextureVisuals
from trimesh.visual.material import MultiMaterial, PBRMaterial, SimpleMaterial

from rastercli import RasterError, RasterWarning, Renderer, load_scene
from rastercli.scene.material import KEYS, MAP_SLOTS

NOISE = np.random.default_rng(1).integers(256, size=(6, 9, 4), dtype=np.uint8)
IMAGE = {"size": [40, 30]}


def scene(**keys):
    return {"image": IMAGE, "objects": [keys]}


def textured(texture):
    return scene(shape="cube", material={"texture": texture})


def with_map(slot, image):
    extension, key = KEYS[slot]
    if extension == "volume":  # its thickness shows only in glass with a colour
        return {"transmission": 1, "volume": {key: image, "color": "gray"}}
    return {extension: {key: image}} if extension else {key: image}


def picture(source):
    return Renderer(source).render().color


PLACES = {
    **{
        slot: lambda x, slot=slot: scene(shape="cube", material=with_map(slot, x))
        for slot in MAP_SLOTS
    },
    "file": lambda x: textured({"file": x, "scale": 2}),
    "layer": lambda x: scene(shape="cube", material={"layers": [{"texture": x}]}),
    "displacement": lambda x: scene(shape="plane", material={"displacement": x}),
    "named": lambda x: scene(shape="cube", material="m") | {"materials": {"m": {"texture": x}}},
    "environment": lambda x: scene(shape="cube") | {"environment": x},
    "override": lambda x: load_scene(
        scene(shape="cube"),
        {"objects.0.material.texture": x, "objects.0.material.texture.scale": 2},
    ),
}


@pytest.mark.parametrize("place", PLACES.values(), ids=PLACES)
def test_an_array_gives_the_picture_of_its_file(tmp_path, place):
    Image.fromarray(NOISE).save(tmp_path / "a.png")
    assert np.array_equal(picture(place(NOISE)), picture(place(tmp_path / "a.png")))
    assert not np.array_equal(picture(place(NOISE)), picture(place(NOISE[::-1])))


@pytest.mark.parametrize("mode", ["1", "L", "LA", "P", "RGB", "RGBA", "CMYK", "I;16", "F"])
def test_a_pillow_image_gives_the_picture_of_its_file(tmp_path, mode):
    grey = {"I;16": NOISE[..., 0] * np.uint16(251), "F": NOISE[..., 0] / np.float32(200)}
    image = Image.fromarray(grey[mode]) if mode in grey else Image.fromarray(NOISE).convert(mode)
    image.save(path := tmp_path / ("a.tiff" if mode in ("CMYK", "F") else "a.png"))
    expected = picture(textured(path))
    assert np.array_equal(picture(textured(image)), expected)
    if mode not in ("P", "CMYK"):
        assert np.array_equal(picture(textured(np.asfortranarray(image))), expected)


def test_other_number_types():
    assert np.array_equal(picture(textured(NOISE.astype(int))), picture(textured(NOISE)))
    with pytest.warns(RasterWarning, match="<2 x 1 image>: 1 of its values are not finite"):
        repaired = picture(textured(np.array([[np.nan, 0.5]])))
    assert np.array_equal(repaired, picture(textured(np.float16([[0, 0.5]]))))


def box(**visual):
    mesh = trimesh.creation.box()
    mesh.unmerge_vertices()
    if visual:
        mesh.visual = TextureVisuals(mesh.vertices[:, :2] + mesh.vertices[:, 2:] / 3, **visual)
    return mesh


def test_later_changes_do_no_harm_and_a_pickle_needs_no_trimesh():
    pixels, image = NOISE.copy(), Image.fromarray(NOISE)
    mesh = box(image=image)
    loaded = load_scene(scene(mesh=mesh) | {"environment": pixels})
    expected = picture(loaded)
    pixels[:] = 0
    image.paste(0, (0, 0, 9, 6))
    mesh.vertices[:, 0] *= 3
    mesh.visual.uv[:] = 0
    assert np.array_equal(picture(loaded), expected)
    script = (
        "import pickle, sys; frame = pickle.load(sys.stdin.buffer).render();"
        "assert 'trimesh' not in sys.modules; sys.stdout.buffer.write(frame.color.tobytes())"
    )
    sent = pickle.dumps(Renderer(loaded))
    assert subprocess.check_output([sys.executable, "-c", script], input=sent) == expected.tobytes()


@pytest.mark.parametrize("kind", ["vertex", "face", "points"])
def test_a_trimeshs_colours_are_those_of_its_ply(tmp_path, kind):
    mesh, colors = trimesh.creation.box(), NOISE.reshape(-1, 4) | np.uint8([0, 0, 0, 255])
    if kind == "points":
        mesh = trimesh.PointCloud(mesh.vertices, colors[:8])
    else:
        setattr(mesh.visual, f"{kind}_colors", colors[: 8 if kind == "vertex" else 12])
    mesh.export(tmp_path / "a.ply")
    expected = picture(scene(mesh=tmp_path / "a.ply", point_size=5))
    assert np.array_equal(picture(scene(mesh=mesh, point_size=5)), expected)


def test_a_trimesh_scene_is_drawn_as_its_glb(tmp_path):
    maps = "baseColor", "metallicRoughness", "normal", "emissive", "occlusion"
    material = PBRMaterial(
        **{f"{name}Texture": Image.fromarray(np.roll(NOISE, n)) for n, name in enumerate(maps)},
        baseColorFactor=[255, 204, 153, 204],
        emissiveFactor=[0.25, 0, 0],
        roughnessFactor=0.5,
        alphaMode="BLEND",
    )
    given, move = trimesh.Scene(), trimesh.transformations.compose_matrix
    given.graph.update("arm", matrix=move(angles=(0, 0, 0.5), translate=(1, 0, 0)))
    given.add_geometry(box(material=material), "hand", "box", "arm", move(scale=(1, 2, 0.5)))
    given.graph.update("foot", matrix=move(translate=(-1, 0, 0)), geometry="box")
    given.export(tmp_path / "a.glb", include_normals=True)
    expected = picture(scene(mesh=tmp_path / "a.glb"))
    for mesh in (given, trimesh.load(tmp_path / "a.glb")):
        assert np.abs(picture(scene(mesh=mesh)).astype(int) - expected).max() <= 1  # float32 UVs
        model = load_scene(scene(mesh=mesh)).objects[0].mesh
        parents = {
            part.name: model.nodes[model.nodes[part.node].parent].name for part in model.parts
        }
        assert parents == {"hand": "arm", "foot": "world"}


def test_simple_materials_and_one_for_each_face():
    def unlit(**keys):
        return picture(scene(**keys) | {"render": {"shading": "unlit"}})

    mesh = box(image=Image.fromarray(NOISE))
    inline = {"positions": mesh.vertices, "faces": mesh.faces, "uvs": mesh.visual.uv}
    assert np.array_equal(unlit(mesh=mesh), unlit(mesh=inline, material={"texture": NOISE}))
    colors = np.uint8([[255, 0, 0, 255], [0, 0, 255, 255]])
    slots, plain = np.arange(12) % 2, box()
    plain.visual.face_colors = colors[slots]
    several = MultiMaterial([SimpleMaterial(diffuse=color) for color in colors])
    assert np.array_equal(
        unlit(mesh=box(material=several, face_materials=slots)), unlit(mesh=plain)
    )


def closed_image():
    Image.fromarray(NOISE).save(stream := io.BytesIO(), "png")
    image = Image.open(stream)
    image.close()
    return image


def with_uvs(count):
    mesh = box()
    mesh.visual = TextureVisuals(np.zeros((count, 2)))
    return mesh


def with_matrix(matrix):
    given = trimesh.Scene()
    given.add_geometry(box(), "lid", transform=matrix)
    return given


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (textured(np.zeros((3, 8, 8))), r"objects.0.material.texture: .* shape \(3, 8, 8\)"),
        (textured(np.zeros(3)), r"shape \(3,\)"),
        (textured(np.zeros((0, 3))), r"shape \(0, 3\)"),
        (textured(np.full((2, 2), 256)), "not from 0 to 255"),
        (textured(np.full((2, 2), "a")), "give it as uint8"),
        (textured(np.zeros((1, 16_385))), "16,384 pixels a side"),
        (textured(closed_image()), "Pillow cannot load"),
        (scene(mesh=trimesh.Trimesh()), "objects.0.mesh: .* no faces or points"),
        (scene(mesh=trimesh.Scene()), "no faces or points"),
        (scene(mesh=trimesh.Trimesh(np.eye(3), [[0, 1, 3]], process=False)), "from 0 to 2"),
        (scene(mesh=with_uvs(5)), r"make it \(36, 2\)"),
        (scene(mesh=with_matrix(np.full((4, 4), np.nan))), "'lid' .* bad matrix"),
    ],
)
def test_bad_values_get_a_message(source, message):
    with pytest.raises(RasterError, match=message):
        load_scene(source)


def test_a_frame_shows_itself_in_a_notebook():
    frame = Renderer(scene(shape="cube")).render()
    assert np.array_equal(Image.open(io.BytesIO(frame._repr_png_())), frame.color)


def test_a_call_may_change_a_texture_and_a_trimesh_scenes_parts():
    given, pixels = trimesh.Scene({"a": box(image=Image.fromarray(NOISE))}), NOISE.copy()
    renderer = Renderer(scene(name="it", mesh=given, material={"texture": pixels}))
    pixels[:] = NOISE[::-1]
    kept = renderer.render(objects={"it": {"material": {"texture": {"scale": 2}}}}).color
    expected = scene(mesh=given, material={"texture": {"file": NOISE, "scale": 2}})
    assert np.array_equal(kept, picture(expected))
    for _ in range(2):
        pixels //= 2
        changed = renderer.render(objects={"it": {"parts": {"a": {"adjust": {"texture": pixels}}}}})
        assert np.array_equal(
            changed.color, picture(scene(mesh=given, material={"texture": pixels}))
        )


@pytest.mark.parametrize("kind", ["texture", "face_colors", "points"])
def test_a_trimesh_takes_new_vertices_as_if_it_were_made_with_them(kind):
    ball = trimesh.creation.icosphere(1)
    rest = np.vstack([[[9.0, 9, 9]], ball.vertices])  # no face uses the first
    random = np.random.default_rng(4)
    moved, normals, uvs = rest * [1, 0.5, 1] + [0.2, 0, 0], rest[::-1], rest[:, :2]
    colors = random.integers(256, size=(len(ball.faces), 3), dtype=np.uint8)

    def renderer(vertices, normals=None):
        mesh = trimesh.Trimesh(vertices, ball.faces + 1, vertex_normals=normals, process=False)
        if kind == "texture":
            mesh.visual = TextureVisuals(uvs, image=Image.fromarray(NOISE))
        elif kind == "face_colors":
            mesh.visual.face_colors = colors
        else:
            mesh = trimesh.PointCloud(vertices, colors[: len(vertices)])
        return Renderer(
            scene(name="it", mesh=mesh) | {"camera": {"position": [0, 1, 4], "look_at": [0, 0, 0]}}
        )

    first = pickle.loads(pickle.dumps(renderer(rest, rest)))
    before = first.render().color
    cases = [({"positions": moved}, renderer(moved))]
    if kind != "points":
        cases += [
            ({"positions": moved, "normals": normals}, renderer(moved, normals)),
            ({"normals": normals}, renderer(rest, normals)),
        ]
    for change, written in cases:
        changed = first.render(objects={"it": change}).color
        assert np.array_equal(changed, written.render().color)
        assert not np.array_equal(changed, before)
    assert np.array_equal(first.render().color, before)
    with pytest.raises(RasterError, match=r"42 of these, but the mesh has 43 .*process=False"):
        first.render(objects={"it": {"positions": moved[1:]}})


def test_a_trimesh_scene_takes_no_new_vertices():
    renderer = Renderer(scene(name="it", mesh=trimesh.Scene(cube := trimesh.creation.box())))
    with pytest.raises(RasterError, match="a single trimesh mesh"):
        renderer.render(objects={"it": {"positions": cube.vertices}})
