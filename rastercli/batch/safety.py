"""Checks of a whole plan, made before any work: no output may replace another, or an input."""

import os
from array import array
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rastercli.batch.named_files import files_of_model, files_of_scene
from rastercli.batch.names import folded
from rastercli.batch.plan import Entry, Plan
from rastercli.core.assets import AssetCache
from rastercli.core.errors import RasterError, shell_word, short_path
from rastercli.core.files import file_identity, refuse_overwrite

_JOBS_A_REPORT = 256


class _Output(NamedTuple):
    entry: Entry
    view: str | None
    path: str
    real: str  # with every link resolved
    exists: bool


def check_plan(plan: Plan, cache: AssetCache | None, threads: int) -> None:
    """Covers every shard's outputs, as shards share a folder.

    A model that has to be read for this is left in the cache, for the jobs.
    """
    if plan.destination.is_stream:
        _check_stream(plan)
        return
    # Eight bytes an output, where a set of paths would take a hundred megabytes a million.
    hashes, occupied = array("q"), set()
    for output in _outputs(plan, "images named"):
        hashes.append(hash(folded(output.real)))
        if output.exists:
            occupied.add(os.path.dirname(output.real))
    ordered = np.frombuffer(hashes, np.int64)
    ordered.sort()
    if len(repeated := ordered[1:][ordered[1:] == ordered[:-1]]):
        _refuse_collision(plan, set(repeated.tolist()))
    if occupied:
        named = _inputs(plan, occupied, cache, threads)
        inputs = {key: path for path in named if (key := file_identity(path))}
        for output in _outputs(plan, "images checked against the inputs"):
            if output.exists and (key := file_identity(output.path)) in inputs:
                refuse_overwrite([Path(output.path)], [inputs[key]])


def _check_stream(plan: Plan) -> None:
    if plan.jobs_in_all_shards > 1 or plan.recipe.debug or plan.recipe.data:
        raise RasterError(
            "standard output or a device takes one image, with no --debug or --data; "
            "give -o a file or a folder"
        )


def _outputs(plan: Plan, purpose: str) -> Iterator[_Output]:
    @lru_cache(maxsize=64)
    def resolve(folder: str) -> tuple[str, bool]:
        real = os.path.realpath(folder)
        return os.path.join(real, ""), os.path.isdir(real)

    jobs = ((entry, *job) for entry in plan.entries for job in plan.outputs(entry))
    for done, (entry, view, paths) in enumerate(jobs):
        if done % _JOBS_A_REPORT == 0:
            plan.on_progress(purpose, done, plan.jobs_in_all_shards)
        folder, name = os.path.split(paths[0])  # a job's files are all in one
        (real_folder, is_there), start = resolve(folder), len(paths[0]) - len(name)
        for path in paths:
            real = real_folder + path[start:]
            exists = is_there and os.path.lexists(real)
            if exists and os.path.islink(real):
                real = os.path.realpath(real)
            yield _Output(entry, view, path, real, exists)


def _refuse_collision(plan: Plan, suspects: set[int]) -> None:
    seen: dict[str, _Output] = {}
    for output in _outputs(plan, "names compared"):
        if hash(key := folded(output.real)) not in suspects:
            continue
        if (first := seen.setdefault(key, output)) is not output:
            raise RasterError(_collision(first, output), Path(output.path))


def _collision(first: _Output, second: _Output) -> str:
    if first.entry is second.entry and first.view == second.view:
        return "--debug and --data would both write this file; use another --data-format"
    one, other = first.entry.source, second.entry.source
    if first.entry is second.entry:
        a, b = first.view, second.view
        return (
            f"the views {a!r} and {b!r} of {short_path(one)} would write the same file; "
            f"give -o a folder, a .gif, or a pattern such as {shell_word('out/{scene}.{view}.png')}"
        )
    if folded(one.stem) != folded(other.stem):
        remedy = "give -o a folder, or a pattern with {scene}"
    elif one.absolute().parent != other.absolute().parent:
        remedy = f"give -o a pattern such as {shell_word('out/{folder}/{scene}.png')}"
    elif folded(one.suffix) != folded(other.suffix):
        remedy = f"rename one, or give -o a pattern such as {shell_word('out/{scene}.{ext}.png')}"
    else:
        remedy = "rename one, or render them to different folders"
    return f"{short_path(one)} and {short_path(other)} would write the same file; {remedy}"


def _inputs(
    plan: Plan, occupied: set[str], cache: AssetCache | None, threads: int
) -> Iterator[Path]:
    """What the scenes name, and what those models name that have old outputs among their files.

    Each job also checks what its own scene has read. This protects one scene's textures from
    another's images, without reading every model twice when the outputs have their own folder.
    """
    above_outputs = {str(up) for folder in map(Path, occupied) for up in (folder, *folder.parents)}
    models, drawn_as_they_are = set(), set()
    for entry in plan.entries:
        scene = None if entry.error else plan.scene(entry)
        for file in files_of_scene(scene) if scene else [entry.source]:
            yield file
            if os.path.dirname(os.path.realpath(file)) in above_outputs:
                models.add(file)
        objects = scene.objects if scene else ()
        drawn_as_they_are |= models & {one.mesh for one in objects if one.material is None}
    for file in models:
        from rastercli.render.resources import Resources

        resources = Resources(cache if file in drawn_as_they_are else None, plan.root, threads)
        yield from files_of_model(file, plan.root, resources.model_file)
