"""FBX, USD and STEP, and the process that reads them."""

import os
import tempfile
from importlib.util import find_spec

import numpy as np
import pytest

from rastercli.core.errors import RasterError
from rastercli.core.files import LoadLog
from rastercli.core.root import OutsideRoot, Root
from rastercli.formats.models import load_model
from tests.formats.model_files import FBX, LEAF, OFF, USD, png, world_corners, zipped
from tests.reference.meshes import placed


def needs(package):
    return pytest.mark.skipif(not find_spec(package), reason=f"needs {package}")


MODELS = [
    pytest.param("a.fbx", FBX, marks=needs("ufbx"), id="fbx"),
    pytest.param("a.usda", USD, marks=needs("pxr"), id="usd"),
]


@pytest.mark.parametrize(("name", "text"), MODELS)
def test_names_transforms_up_and_textures(read, write, name, text):
    texture = write("t.png", png())
    loaded = read(name, text)
    model, material = loaded.model, loaded.material
    assert (world_corners(model), model.up, loaded.warnings) == ([LEAF], "z", [])
    assert [part.name for part in model.parts] == ["leaf"]
    assert "arm" in [node.name for node in model.nodes]
    assert (material.name, material.color, material.opacity) == ("paint", (1, 1, 1), 0.25)
    assert (material.texture.image.path, loaded.mesh.uvs[0, 0].tolist()) == (texture, [0.25, 1])
    if name == "a.fbx":
        assert material.texture.transform == ((4, 0, 0.5), (0, 2, 0))
    else:
        assert (material.roughness_map.channel, material.texture.wrap[1]) == ("g", "clamp")


@pytest.mark.parametrize(("name", "text"), MODELS)
def test_in_an_archive(read, name, text):
    loaded = read("a.zip", zipped({name: text, "t.png": png()}))
    assert loaded.material.texture.image.embedded == png()


@pytest.mark.parametrize(("name", "text"), MODELS)
def test_a_texture_outside_the_root_is_refused(write, name, text):
    write("t.png", png())
    path = write(f"root/{name}", text.replace("t.png", "../t.png"))
    with pytest.raises(OutsideRoot):
        load_model(path, LoadLog(root=Root.at(path.parent)))


@pytest.mark.parametrize(("name", "text"), MODELS)
def test_a_file_that_is_cut_short_is_refused(read, name, text):
    with pytest.raises(RasterError, match=rf"^{name}: .*export it"):
        read(name, text[:300])


@needs("ufbx")
def test_third_party_fbx_files(load, assets):
    cubes = load(assets / "formats/fbx/cubes_with_names.fbx").model
    assert len(cubes.parts) == 4
    box = load(assets / "formats/fbx/box_embedded_texture_fragmented.fbx")
    assert box.material.texture.image.embedded.startswith(b"\x89PNG")


@needs("pxr")
class TestUsd:
    def test_a_package_with_a_binary_layer_can_be_referenced(self, read, write):
        from pxr import Sdf

        (layer := Sdf.Layer.CreateAnonymous()).ImportFromString(USD)
        layer.Export(str(binary := write("a.usdc")))
        log = LoadLog()
        package = write("p.usdz", zipped({"a.usdc": binary.read_bytes(), "t.png": png()}))
        write("b.usda", '#usda 1.0\ndef "b" (instanceable = true; references = @p.usdz@) {}')
        for path in (package, package.with_name("b.usda")):
            model = load_model(path, log)
            assert world_corners(model) == [LEAF]
            assert placed(model)[0].mesh.materials[0].texture.image.embedded == png()
        assert log.files == [package, package.with_name("b.usda"), package]

    @pytest.mark.parametrize(
        "text",
        [
            "(subLayers = [@{}@])",
            'def "a" (references = @`"{}"`@) {{}}',
            'def "a" (references = @{}@) {{}}',
            'def "a" (payload = @{}@) {{}}',
            'def "a" (variants = {{string v = "x"}}; variantSets = "v") {{\n'
            'variantSet "v" = {{\n"x" (references = @{}@) {{}}\n}}\n}}',
        ],
    )
    def test_layers_obey_the_root(self, load, write, text):
        path = write("root/a.usda", "#usda 1.0\n" + text.format(write("b.usda", USD).as_posix()))
        assert world_corners(load(path).model) == [LEAF]
        with pytest.raises(OutsideRoot):
            load_model(path, LoadLog(root=Root.at(path.parent)))

    @pytest.mark.parametrize(
        "metadata",
        [
            'references = @`if(defined("END"), "{folder}/b.usda", "")`@',
            "references = @{folder}/p.usdz[b.usda]@",
            'clips = {{dictionary default = {{string templateAssetPath = "{folder}/b.#.usda"\n'
            "double templateStartTime = 0\ndouble templateEndTime = 1\n"
            'double templateStride = 1\nstring primPath = "/a"}}}}',
        ],
    )
    def test_indirect_names_open_nothing(self, read, write, tmp_path, metadata):
        write("b.usda", USD)
        write("p.usdz", zipped({"b.usda": USD}, 0))
        write("b.0.usda", '#usda 1.0\ndef Cube "a" {\ndouble size.timeSamples = {0: 8}\n}')
        top = '#usda 1.0\n(expressionVariables = {string END = "da"}; subLayers = [@c.usda@])'
        prim = f'def Cube "a" ({metadata.format(folder=tmp_path.as_posix())}) {{}}'
        write("root/c.usda", "#usda 1.0\n" + prim)
        (cube,) = world_corners(read("root/a.usda", top).model)
        assert np.abs(cube).max() == 1

    def test_solids_face_outward_and_have_their_volumes(self, read):
        kinds = ("Cube", "Sphere", "Cylinder", "Cone", "Capsule")
        text = "#usda 1.0\n" + "".join(f'def {kind} "{kind}" {{}}\n' for kind in kinds)
        volumes = [np.linalg.det(one).sum() / 6 for one in world_corners(read("a.usd", text).model)]
        exact = [8, 4 * np.pi / 3, 2 * np.pi, 2 * np.pi / 3, np.pi / 4 + np.pi / 6]
        assert volumes == pytest.approx(exact, rel=0.01)

    def test_an_instancer_display_colours_handedness_and_hidden_prims(self, read):
        model = read(
            "a.usda",
            """#usda 1.0
            def PointInstancer "many" {
              point3f[] positions = [(0, 0, 1), (0, 0, 2), (0, 0, 3)]
              int[] protoIndices = [0, 0, 0]
              int64[] invisibleIds = [1]
              rel prototypes = </many/kinds/leaf>
              over "kinds" {
                def Mesh "leaf" {
                  uniform token orientation = "leftHanded"
                  point3f[] points = [(0, 0, 0), (1, 0, 0), (0, 1, 0)]
                  int[] faceVertexCounts = [3]
                  int[] faceVertexIndices = [0, 1, 2]
                  color3f[] primvars:displayColor = [(1, 0, 0), (0, 1, 0), (0, 0, 1)] (
                    interpolation = "vertex")
                }
              }
            }
            def Cube "hidden" {
              token visibility = "invisible"
            }""",
        ).model
        assert world_corners(model) == [[[[0, 1, z], [1, 0, z], [0, 0, z]]] for z in (1, 3)]
        assert placed(model)[0].mesh.colors[0, :, :3].tolist() == np.eye(3)[::-1].tolist()

    def test_what_the_library_returns_is_checked(self, read):
        with pytest.raises(RasterError, match=r"a\.usda: .*the index 7 is outside its 3 positions"):
            read("a.usda", USD.replace("[0, 1, 2]", "[0, 1, 7]"))


@needs("cascadio")
class TestStep:
    def test_a_part_is_in_millimetres_with_z_up(self, load, assets):
        loaded = load(assets / "formats/step/featuretype.STEP")
        corners = np.reshape(world_corners(loaded.model), (-1, 3))
        assert np.ptp(corners, axis=0) == pytest.approx(np.array([5, 2.5, 1.375]) * 25.4)
        assert (loaded.model.up, loaded.material.metallic, loaded.warnings) == ("z", 0, [])

    def test_a_part_with_no_colour_has_no_material(self, read, assets):
        data = (assets / "formats/step/featuretype.STEP").read_bytes()
        assert not read("a.step", data).material.is_missing
        assert read("a.step", data.replace(b"STYLED_ITEM", b"UNKNOWN_ITEM")).material.is_missing

    def test_a_reference_to_another_file_warns(self, read, assets):
        data = (assets / "formats/step/featuretype.STEP").read_bytes()
        reference = b"DATA;\n#99999=DOCUMENT_FILE('b.step','',$,$,'',$);"
        (warning,) = read("a.step", data.replace(b"DATA;", reference)).warnings
        assert "the files that it refers to are not opened" in warning

    @pytest.mark.parametrize("text", ["ISO-10303-21;", "ISO-10303-21;\nEND-ISO-10303-21;"])
    def test_a_file_with_no_solids_is_refused(self, read, text):
        with pytest.raises(RasterError, match=r"^a\.stp: .*export"):
            read("a.stp", text)


@pytest.mark.parametrize(
    ("library", "seconds", "message"),
    [
        ("import os; os.abort()", "", "the reader crashed"),
        ("import time; time.sleep(99)", "1.5", "stopped after 1.5 seconds"),
    ],
)
def test_a_crash_or_a_hang_costs_one_file(raster, write, tmp_path, library, seconds, message):
    write("site/ufbx.py", library)
    write("in/a.fbx", FBX)
    write("in/b.off", OFF)
    path = os.pathsep.join([str(tmp_path / "site"), os.environ.get("PYTHONPATH", "")])
    env = {"PYTHONPATH": path, "RASTER_READER_TIMEOUT": seconds}
    done = raster("render", "in", "-o", "out", "--size", "8x8", env=env)
    assert (done.returncode, done.stdout.split()) == (2, [os.path.join("out", "b.png")])
    assert message in done.stderr and "Traceback" not in done.stderr


@needs("pxr")
def test_no_temporary_file_is_left(read, tmp_path, monkeypatch):
    (folder := tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    read("a.usda", USD)
    assert list(folder.iterdir()) == []


@needs("ufbx")
def test_an_fbx_skin_follows_its_bone(read):
    identity = "*16 { a: 1,0,0,0,0,1,0,0,0,0,1,0,0,0,0,1 }"
    skin = f"""Deformer: 6, "Deformer::", "Skin" {{ }}
     Deformer: 7, "SubDeformer::", "Cluster" {{
      Indexes: *3 {{ a: 0,1,2 }}
      Weights: *3 {{ a: 1,1,1 }}
      Transform: {identity}
      TransformLink: {identity}
     }}
     Model: 8, "Model::bone", "LimbNode" {{ Properties70: {{
      P: "Lcl Translation", "Lcl Translation", "", "A",0,0,7
     }} }}
     Material: 4"""
    links = 'C: "OO",6,1\nC: "OO",7,6\nC: "OO",8,7\nC: "OO",8,0\nC: "OO",2,0'
    text = FBX.replace("Material: 4", skin).replace('C: "OO",2,0', links).replace("2,2,2", "1,1,1")
    assert world_corners(read("a.fbx", text).model) == [[[[0, 0, 7], [1, 0, 7], [0, 2, 7]]]]


@needs("pxr")
def test_usd_subsets_have_their_materials_and_holes_are_left_out(read):
    subset = """def GeomSubset "side" (prepend apiSchemas = ["MaterialBindingAPI"]) {
       uniform token familyName = "materialBind"
       int[] indices = [2]
       rel material:binding = </arm/paint>
      }
      int[] holeIndices = [0]"""
    text = USD.replace("rel material:binding = </arm/paint>", subset).replace("[3]", "[3, 3, 3]")
    mesh = read("a.usda", text.replace("[0, 1, 2]", str([0, 1, 2] * 3))).mesh
    assert [mesh.materials[slot].name for slot in mesh.material_slots] == ["", "paint"]
