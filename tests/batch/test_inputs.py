import pytest

from rastercli.batch.inputs import find_inputs
from rastercli.core.errors import RasterError

SCENE = "objects: [{shape: cube}]\n"


def found_in(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return [path.relative_to(folder).as_posix() for path in find_inputs([folder])]


def test_a_folder_means_its_scenes_in_name_order(tmp_path):
    names = ["b.yaml", "a.YML", "sub/c.yaml", "golden/x.yaml", ".git/y.yaml", "._b.yaml", "m.obj"]
    assert found_in(tmp_path, dict.fromkeys(names, SCENE)) == ["a.YML", "b.yaml", "sub/c.yaml"]


def test_a_folder_without_scenes_means_its_meshes(tmp_path):
    files = dict.fromkeys(["b.STL", "a.obj", "a.mtl", "a.png"], "")
    assert found_in(tmp_path, files) == ["a.obj", "b.STL"]


def test_only_files_that_are_nothing_but_a_base_are_skipped(tmp_path):
    files = {
        "base.yaml": "image: {size: [4, 4], objects: 1}\ncamera: {fov: 9}",
        "look.yaml": "extends: base.yaml".encode("utf-16"),
        "sub/full.yaml": SCENE + "extends: ../look.yaml",
        "variant.yaml": '{"image": {"samples": 1}, "extends": "sub/full.yaml"}',
        "variant2.yaml": "extends: variant.yaml",
        "misspelt.yaml": "object: []",
        "broken.yaml": "objects: [\nextends",
        "loop.yaml": "extends: loop.yaml",
    }
    assert set(files) - set(found_in(tmp_path, files)) == {"base.yaml", "look.yaml"}


def test_named_files_keep_their_order_and_come_once(tmp_path):
    a, missing = tmp_path / "a.yaml", tmp_path / "missing.yaml"
    a.write_text(SCENE)
    (tmp_path / "circle").symlink_to(tmp_path)
    assert find_inputs([missing, a, tmp_path]) == [missing, a]


def test_an_empty_folder_is_an_error(tmp_path):
    with pytest.raises(RasterError, match="no scene or mesh file"):
        find_inputs([tmp_path])


def test_json_scenes_are_told_from_other_json(tmp_path):
    (tmp_path / "a.json").write_text('{"image": {}, "objects": []}')
    (tmp_path / "b.yaml").write_text("objects: []")
    (tmp_path / "b.camera.json").write_text('{"K": [], "size": [], "near": 1, "objects": []}')
    (tmp_path / "labels.json").write_text('{"version": 1}')
    assert [path.name for path in find_inputs([tmp_path])] == ["a.json", "b.yaml"]


def test_an_unrelated_yaml_file_hides_no_meshes(tmp_path):
    (tmp_path / "data.yaml").write_text("names: [a]")
    (tmp_path / "model.obj").touch()
    assert find_inputs([tmp_path]) == [tmp_path / "model.obj"]
