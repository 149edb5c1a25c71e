"""How fast rays are traced and trees are built, on one core."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import copy
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import rastercli
from benchmarks import report
from benchmarks.rays import packets
from benchmarks.settings import Settings
from benchmarks.suite import models
from benchmarks.timing import race
from rastercli.jit import LANES
from rastercli.rays.mesh_trees import mesh_tree
from rastercli.render.snapshot import Snapshot, load_snapshot

_RATE_BAR, _BUILD_BAR = 0.5, 3
_MOST_PACKETS = 2**17
_OCCLUSION = {
    "image.samples": 4,
    "render.shading": "lit",
    "render.occlusion": True,
    "lights": [{"type": "ambient"}],
}


def run(settings: Settings) -> None:
    rounds, has_embree = settings.rounds(7), find_spec("embreex") is not None
    paths = models(
        ["spot/spot_triangulated.obj", "armchair/armchair.obj", "bunny/bun_zipper.ply"],
        ["vase.obj", "knot.obj"],
    )
    report.say(
        f"Medians of {rounds} runs on one core. The rays are an even share of those that a frame "
        "of 512 x 512 sends for `render.occlusion`, with every surface opaque. raster traces them "
        "in the frame's packets, and Embree one by one."
    )
    report.say(f"embreex {version('embreex')}." if has_embree else "Embree is skipped: no embreex.")
    with _one_core():
        rows = [_rows(path, has_embree, rounds) for path in (*paths, settings.suite.interior)]
    head = ["raster", "Embree", "Ratio", "Bar", "Met"]
    report.table(
        ["Million rays a second", *head, "Lanes used", "Stopped", "Rays that disagree"],
        (rates for rates, _ in rows),
    )
    report.table(["Building the tree", "Triangles", *head], (builds for _, builds in rows))


def occluded_snapshot(path: Path, size: int = 512) -> Snapshot:
    """Of a model or a scene: opaque, under ambient light, and for one thread."""
    count = len(rastercli.load_scene(path).objects)
    opaque: dict[str, Any] = {f"objects.{n}.adjust": {"alpha": "opaque"} for n in range(count)}
    overrides = _OCCLUSION | opaque | {"image.size": [size, size]}
    return load_snapshot(rastercli.load_scene(path, overrides), threads=1)


@contextmanager
def _one_core() -> Iterator[None]:
    """embreex has no option for the threads that build a tree."""
    if not hasattr(os, "sched_setaffinity"):
        report.say("On this system, Embree builds on every core.")
        yield
        return
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def _rows(path: Path, has_embree: bool, rounds: int) -> tuple[list[str], list[str]]:
    snapshot = occluded_snapshot(path)
    scene, meshes = snapshot.ray_scene, snapshot.draws.meshes
    sent = packets.frame_packets(snapshot, _MOST_PACKETS)
    stopped = packets.are_stopped(scene, sent)
    runs: dict[str, Callable[[], object]] = {
        "rays": lambda: packets.trace(scene, sent),
        "tree": lambda: [mesh_tree(copy(mesh)) for mesh in meshes],
    }
    if has_embree:
        from benchmarks.rays.embree import Embree, in_float32

        embree, rays = Embree(packets.scene_triangles(snapshot)), in_float32(packets.unpacked(sent))
        corners = [prepared.mesh.corner_positions() for prepared in meshes]
        unbuilt = iter([[*map(Embree, corners)] for _ in range(rounds + 1)])
        runs["their rays"] = lambda: embree.are_stopped(rays)
        runs["their tree"] = lambda: [one.build() for one in next(unbuilt)]
    seconds, count = race(runs, rounds), len(stopped)
    beside, differing = [report.ABSENT, "", f"{_RATE_BAR} x", "not measured"], ""
    if has_embree:
        ratio = seconds["their rays"] / seconds["rays"]
        beside = [f"{count / seconds['their rays'] / 1e6:.1f}", f"{ratio:.2f} x", f"{_RATE_BAR} x"]
        beside.append(report.verdict(ratio >= _RATE_BAR))
        differing = f"{(embree.are_stopped(rays) != stopped).sum():,} of {count:,}"
    shares = f"{count / (LANES * len(sent)):.0%}", f"{stopped.mean():.0%}"
    ours, theirs = seconds["tree"], seconds.get("their tree")
    triangles = sum(mesh.count for mesh in meshes)
    builds = report.duration(ours), report.duration(theirs)
    return (
        [path.stem, f"{count / seconds['rays'] / 1e6:.1f}", *beside, *shares, differing],
        [path.stem, f"{triangles:,}", *builds, *report.ratio_cells(ours, theirs, _BUILD_BAR)],
    )
