import json

BROKEN = """\
image: {sampels: 4}
camera: {position: [1, 1, 1], look_at: [1, 1, 1]}
materials:
  unused: {normal_map: cut.png}
objects:
  - mesh: missing.obj
  - mesh: bad.obj
  - mesh: guessed.obj
  - {shape: cube, material: {color: [255, 0, 0]}}
"""


def test_every_problem_is_listed_once(raster, tmp_path):
    (tmp_path / "a.yaml").write_text(BROKEN)
    (tmp_path / "cut.png").write_bytes(b"\x89PNG\r\n\x1a\n\0\0")
    (tmp_path / "bad.obj").write_text("v 0 0 0\nf 1 2 3\n")
    (tmp_path / "guessed.obj").write_text("mtllib gone.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
    done = raster("check", "a.yaml", "--json")
    (entry,) = json.loads(done.stdout)["scenes"]
    places = sorted(":".join(text.split(": ")[0].split(":")[:2]) for text in entry["errors"])
    assert places == ["a.yaml:1", "a.yaml:2", "a.yaml:6", "a.yaml:9", "bad.obj:2", "cut.png"]
    assert [text.split(": ")[0] for text in entry["warnings"]] == ["guessed.obj:1"]
    assert done.returncode == 2
    assert not (tmp_path / "a.png").exists()


def test_a_warning_fails_only_when_strict(raster, tmp_path):
    (tmp_path / "good.yaml").write_text("objects: [{shape: cube}]")
    (tmp_path / "turned.yaml").write_text(
        "camera: {position: [0, 0, 5], direction: [0, 0, 1]}\nobjects: [{shape: cube}]"
    )
    done = raster("check", ".")
    assert (done.returncode, done.stdout) == (0, "good.yaml: ok\nturned.yaml: 1 warning\n")
    assert "behind the camera" in done.stderr
    assert raster("check", ".", "--strict").returncode == 2


def test_one_unreadable_scene_stops_no_other(raster, tmp_path):
    (tmp_path / "b.yaml").write_text("objects: [{shape: cube}]")
    done = raster("check", "a.yaml", "b.yaml")
    assert (done.returncode, done.stdout) == (2, "a.yaml: 1 error\nb.yaml: ok\n")
