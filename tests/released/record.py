"""Writes the records of a release, with that release on PYTHONPATH. See README.md."""

import json
import os
import re
import tempfile
import warnings
from contextlib import chdir
from pathlib import Path

import jsonschema

import rastercli
from tests.released import PROJECT, RELEASE, ROOT, commands, pixels, places

MODELS = [  # from the folder of RASTER_ASSETS
    "../khronos/models/CesiumMan/glTF-Binary/CesiumMan.glb",
    "../khronos/models/Fox/glTF-Binary/Fox.glb",
    "../khronos/models/AnimatedMorphCube/glTF-Binary/AnimatedMorphCube.glb",
    "../khronos/models/MorphPrimitivesTest/glTF-Binary/MorphPrimitivesTest.glb",
    "../khronos/models/SheenChair/glTF/SheenChair.gltf",
    "../khronos/models/LightsPunctualLamp/glTF/LightsPunctualLamp.gltf",
    "models/armchair/armchair.gltf",
    "models/chair/chair.obj",
    "models/cornell_box/CornellBox-Sphere.obj",
    "models/bunny/bun_zipper.ply",
    "models/spider_stl/Spider_binary.stl",
]
PICTURES = "depth,mip,anisotropy,uv,normal,position,barycentric,object,triangle,overdraw"
LIMITS = "--max-delta 1 --max-pixels 1% --report report --junit junit.xml --json"
CHANGES = "--size 12x8 --set render.filter=ewa --set image.samples=1"
# With --help, a line is parsed and not run: those options need a cluster, or an extra.
LINES = [
    "--version",
    "-h",
    f"render still.yaml --output a.png {CHANGES} --debug {PICTURES},wireframe,tiles,uv-layout"
    f" --no-legend --data {PICTURES},camera --data-format npy --threads 2 --strict --quiet --json",
    "render orbit.yaml wedge.obj --size 8x8 -o out/{folder}/{scene}/{view}.jpg --shard 1/2 -q",
    "render orbit.yaml -o a.gif --fps 5 --data depth --data-format png16 --resume",
    "render still.yaml -o a.webp --data depth --data-format exr",
    "render still.yaml -o a.tiff",
    "render still.yaml -o -",
    "render still.yaml absent.yaml",
    "render --scheduler ADDRESS --help -h",
    f"explain orbit.yaml 6 4 --view 0001 {CHANGES} --threads 1 --output a.png --json",
    "explain -o a.png --help -h",
    f"check still.yaml wedge.obj {CHANGES} --strict --json",
    "check --help -h",
    f"test . --update {LIMITS} --strict --threads 1 --quiet",
    "test --max-flip 0.1 -q --help -h",
    f"compare golden/orbit.0000.png golden/orbit.0001.png --diff a.png {LIMITS} --quiet",
    "compare --max-flip 0.1 -q --help -h",
    "mipmap paint.png --filter box --format png --layout sheet --colorspace srgb --json",
    "mipmap paint.png --filter kaiser --wrap clamp,mirror --format dds --layout williams -o a -q",
    "mipmap paint.png --filter lanczos --wrap repeat --format ktx2 --colorspace linear --quiet"
    " --alpha-coverage 0.5 --separate-alpha",
    "mipmap paint.png --normal-map --format dds-legacy --output a",
    "mipmap --help -h",
    "schema --json",
    "schema --help -h",
    "warmup --help -h",
    "warmup --json",
]
IDENTITY = [[int(row == column) for column in range(4)] for row in range(4)]
VALUES = [
    *(None, True, False, "yes", "Off", 0, 1, 0.5, -2, 30, "name", "8x8", "1.5%", {}, []),
    *("#f80", "#f808", "#ff8800", "#FF880080", "Red", [0, 0.5, 1], [0, 0.5, 1, 1], [2, 3]),
    *(places.PICTURE, "wedge.obj", "still.yaml", {"file": places.PICTURE}, {"map": places.PICTURE}),
    *(IDENTITY, places.FRUSTUM, places.INTRINSICS, places.TRIANGLE, {"name": {}}, {"orbit": {}}),
    *([{}], [places.CUBE], [{"type": "ambient"}], [{"texture": places.PICTURE}]),
    *([0], [[0, 1]], [[0, 1, 2]], [[0, 1]] * 3, [[0, 0, 1]] * 3, ["red"] * 3),
]


def write(name, record):
    """A line for each entry of the first two levels."""
    parts = []
    for key, entries in record.items():
        lines = (f"  {json.dumps(k)}: {json.dumps(value)}" for k, value in entries.items())
        parts.append(f" {json.dumps(key)}: {{\n" + ",\n".join(lines) + "\n }")
    (RELEASE / f"{name}.json").write_text("{\n" + ",\n".join(parts) + "\n}\n", encoding="utf-8")


def record_pixels(folder):
    release = Path(rastercli.__file__).parents[1]
    scenes = sorted(release.glob("scenes/*.yaml"))
    files = [*scenes, *release.glob("scenes/meshes/*"), *release.glob("textures/*.[!m]*")]
    inputs = {path.relative_to(release).as_posix(): pixels.blob_id(path) for path in sorted(files)}
    digests = {path.stem: pixels.digests(path, folder) for path in scenes}
    write("examples", {"inputs": inputs, "digests": digests})
    assets = Path(os.environ["RASTER_ASSETS"])
    write("models", {name: pixels.model_digests(assets / name, folder) for name in MODELS})


def record_commands(folder):
    for command in {line.split()[0] for line in LINES if line[0] != "-"}:
        options = commands.run(f"{command} --help", folder).stdout.decode().split("Options:")[1]
        used = {word for line in LINES if line.startswith(command) for word in line.split()}
        flags = re.findall(r"^  (?:(-\w), )?(--[\w-]+)(?: \[(\S+)\])?", options, re.MULTILINE)
        assert {word for flag in flags for word in "|".join(flag).split("|") if word} <= used
    seen = {line: commands.observe(line, folder / str(n))[0] for n, line in enumerate(LINES)}
    write("commands", seen)


def named_values(node):
    """The choices, limits and default that a key's schema names."""
    if isinstance(node, list):
        for item in node:
            yield from named_values(item)
    elif isinstance(node, dict):
        for choice in node.get("enum", ()):
            yield from (choice, choice.upper() if isinstance(choice, str) else choice)
        yield from (node[key] for key in ("minimum", "maximum", "default") if key in node)
        yield from named_values([node.get("anyOf"), node.get("items")])


def record_scene_values():
    schema = json.loads(commands.run("schema", PROJECT).stdout)
    validator = jsonschema.Draft202012Validator(schema)
    definitions = schema["$defs"] | {"scene": schema}
    colors = definitions.pop("color")["anyOf"][1]["enum"]

    def accepts(scene):
        try:
            with warnings.catch_warnings(action="ignore"):
                return rastercli.load_scene(scene) and validator.is_valid(scene)
        except rastercli.RasterError:
            return False

    record, covered = {}, set()
    for name, place in places.PLACES.items():
        kind, record[name] = name.split()[0], {}
        for key, node in definitions[kind]["properties"].items():
            named = list(named_values(node))
            values = [*VALUES, *named, *([value] * n for value in named for n in (1, 2, 3))]
            values += colors if key == "background" else []
            fresh = {json.dumps(v): v for v in values if (kind, key, json.dumps(v)) not in covered}
            if good := {text: v for text, v in fresh.items() if accepts(place({key: v}))}:
                record[name][key] = list(good.values())
                covered |= {(kind, key, text) for text in good}
    every_key = {(kind, key) for kind, node in definitions.items() for key in node["properties"]}
    missed = every_key - {(kind, key) for kind, key, text in covered if text != "null"}
    assert not missed, missed
    write("scene_values", record)


if __name__ == "__main__":
    assert rastercli.__version__ == RELEASE.name and not rastercli.__file__.startswith(str(ROOT))
    for line in ["test . --update", *(PROJECT / "batches.txt").read_text().splitlines()]:
        commands.run(line, PROJECT).check_returncode()
    with chdir(PROJECT):
        record_scene_values()
    with tempfile.TemporaryDirectory() as temporary:
        record_commands(Path(temporary))
        record_pixels(Path(temporary))
