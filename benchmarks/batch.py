"""Batches: images a second beside pyrender, and memory as the views grow in number."""

import json
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
from PIL import Image

import rastercli
from benchmarks import peers, report
from benchmarks.peers.job import write_job
from benchmarks.processes import Command, execute, peak_mib, render_command
from benchmarks.settings import Settings
from benchmarks.timing import race, seconds_of
from rastercli.formats.scene.views import iter_views
from rastercli.render.rendering import render
from rastercli.render.snapshot import load_snapshot

_SPEED_BAR, _MEMORY_BAR = 2, 1.1
_FEWER = 10  # memory is compared with that of a tenth as many views
_VIEWS, _TINY_VIEWS, _TINY_SIZE = 500, 10_000, "16x16"

# Run by the peers' Python, given a job and a folder. It prints the seconds that its loop took.
_PYRENDER_ORBIT = """
import json, sys, time
import numpy as np, pyrender, trimesh
from PIL import Image

job = json.load(open(sys.argv[1]))
mesh = trimesh.load_mesh(job["mesh"], process=False)
paint = trimesh.visual.material.SimpleMaterial(Image.open(job["texture"]), diffuse=[255] * 4)
mesh.visual = trimesh.visual.TextureVisuals(mesh.visual.uv, paint)
scene = pyrender.Scene(bg_color=[*job["background"], 1.0])
scene.add(pyrender.Mesh.from_trimesh(mesh))
camera = scene.add(pyrender.PerspectiveCamera(np.radians(job["fov"]), job["near"], job["far"]))
renderer = pyrender.OffscreenRenderer(*job["size"])
flags = pyrender.RenderFlags.FLAT | pyrender.RenderFlags.SKIP_CULL_FACES
renderer.render(scene, flags)
started = time.perf_counter()
for name, pose in job["poses"].items():
    scene.set_pose(camera, np.array(pose))
    color, _ = renderer.render(scene, flags)
    Image.fromarray(color).save(f"{sys.argv[2]}/{name}.png", compress_level=1)
print(time.perf_counter() - started)
"""


def run(settings: Settings) -> None:
    scene = settings.suite.thumbnail
    with tempfile.TemporaryDirectory(dir=settings.folder) as name:
        folder = Path(name)
        _compare_speed(scene, _VIEWS, settings.rounds(3), folder)
        report.say("Memory is the whole command's greatest resident size.")
        sizes = (_VIEWS, None), (_TINY_VIEWS, _TINY_SIZE)
        report.table(
            ["Views", "Peak for a tenth", "Peak", "Ratio", "Bar", "Met", "Time", "Blank frames"],
            (_memory_row(scene, count, size, folder) for count, size in sizes),
        )


def _orbit(scene: Path, views: int, folder: Path, size: str | None = None) -> Command:
    options = [f"--set=views.orbit.count={views}", "--quiet", *([f"--size={size}"] if size else [])]
    return render_command(scene, folder / "{view}.png", *options)


def _compare_speed(scene: Path, views: int, rounds: int, folder: Path) -> None:
    ours, theirs, loops = folder / "raster", folder / "pyrender", list[float]()
    runs: dict[str, Callable[[], object]] = {"raster": lambda: execute(_orbit(scene, views, ours))}
    report.say(f"A {views:,}-view orbit of {scene.name}, to PNG files. Medians of {rounds} runs.")
    if peers.is_present("pyrender"):
        report.say("pyrender writes PNG at level 1.")
        theirs.mkdir()
        job = _orbit_job(scene, views, folder)
        command: Command = [peers.PYTHON, "-c", _PYRENDER_ORBIT, job, theirs]
        runs["pyrender"] = lambda: loops.append(float(execute(command, peers.ENVIRONMENT)))
    seconds = race(runs, rounds)
    rows = [["raster, the whole command", f"{views / seconds['raster']:.1f}", "", "", ""]]
    if loops:
        spans = {"the whole command": seconds["pyrender"], "its loop alone": median(loops[1:])}
        for span, taken in spans.items():
            ratio = taken / seconds["raster"]
            cells = f"{ratio:.2f} x", f"{_SPEED_BAR} x", report.verdict(ratio >= _SPEED_BAR)
            rows.append([f"pyrender, {span}", f"{views / taken:.1f}", *cells])
    report.table(["Renderer", "Images a second", "raster's lead", "Bar", "Met"], rows)
    if loops:
        agreement = min(np.mean(_drawn(ours / p.name) == _drawn(p)) for p in theirs.iterdir())
        report.say(f"In every view, the silhouettes agree in at least {agreement:.2%} of pixels.")


def _orbit_job(path: Path, views: int, folder: Path) -> Path:
    """The peers' job, with the very cameras that raster uses."""
    scene = rastercli.load_scene(path, overrides={"views.orbit.count": views})
    snapshot, job = load_snapshot(scene), write_job(path, folder)
    poses = {
        view.name: render(snapshot, view.camera).view.world_from_view.tolist()
        for view in iter_views(scene)
    }
    job.write_text(json.dumps({**json.loads(job.read_text()), "poses": poses}))
    return job


def _memory_row(scene: Path, views: int, size: str | None, folder: Path) -> list[str]:
    images, peaks = Path(tempfile.mkdtemp(dir=folder)), list[float]()

    def measure(count: int, output: Path) -> None:
        peaks.append(peak_mib(_orbit(scene, count, output, size)))

    measure(views // _FEWER, images / "fewer")
    taken = seconds_of(partial(measure, views, images))
    good = sum(bool(_drawn(path).any()) for path in images.glob("*.png"))
    return [
        f"{views:,}" + (f" of {size}" if size else ""),
        *(f"{peak:.0f} MiB" for peak in peaks),
        *report.ratio_cells(peaks[1], peaks[0], _MEMORY_BAR),
        report.duration(taken),
        f"{views - good:,}",  # a missing file counts too
    ]


def _drawn(path: Path) -> np.ndarray:
    """The pixels that differ from the top left one, which is background."""
    with Image.open(path) as image:
        pixels = np.asarray(image)
    return (pixels != pixels[0, 0]).any(axis=2)
