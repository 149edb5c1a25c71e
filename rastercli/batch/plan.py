"""Every job of a command, known before any of them runs."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from rastercli.batch.jobs import Job, Listener, Outcome, Recipe
from rastercli.batch.names import Destination, check_view_names, folded
from rastercli.core.classes import dataclass
from rastercli.core.errors import RasterError
from rastercli.core.root import Root
from rastercli.formats.scene.load import load_within
from rastercli.formats.scene.views import count_views, image_sizes, iter_views, view_names
from rastercli.output.animation import check_animation, check_fps
from rastercli.output.images import check_writable
from rastercli.scene.description import Scene

_SCENES_KEPT = 8  # the others are read again when needed, so memory does not follow their number

OnPlanning = Callable[[str, int, int], None]  # what is counted, how many are done, and of how many


class Shard(NamedTuple):
    number: int = 1
    of: int = 1


@dataclass
class Entry:
    """One input. If it cannot be rendered it counts as one job, so one shard reports it."""

    source: Path
    scene: Scene | None = None
    error: str | None = None
    job_count: int = 1
    views_per_job: int = 1
    pixels: int = 0
    chosen: range = range(0)  # the jobs that fall to this shard


class Plan:
    """Jobs are counted here but made only on demand: a batch may have millions."""

    def __init__(
        self,
        inputs: Sequence[Path],
        overrides: dict[str, Any],
        destination: Destination,
        recipe: Recipe,
        shard: Shard,
        root: Root,
        on_progress: OnPlanning,
    ) -> None:
        self.root = root
        self.destination = destination
        self.recipe = recipe
        self._overrides = overrides
        self.on_progress = on_progress
        self.entries: list[Entry] = []
        for done, path in enumerate(inputs):
            on_progress("inputs read", done, len(inputs))
            self.entries.append(self._survey(path, done < _SCENES_KEPT))
        destination.keep_extension = self._clashing()
        self.jobs_in_all_shards = total = sum(entry.job_count for entry in self.entries)
        # A shard is one unbroken run of jobs, so that few shards have to load any one scene.
        start, stop = (-(-total * n // shard.of) for n in (shard.number - 1, shard.number))
        for entry in self.entries:
            entry.chosen = range(entry.job_count)[max(start, 0) : max(stop, 0)]
            start, stop = start - entry.job_count, stop - entry.job_count
        self.job_count = sum(len(entry.chosen) for entry in self.entries)
        self.view_count = sum(len(entry.chosen) * entry.views_per_job for entry in self.entries)

    def scene(self, entry: Entry) -> Scene:
        if entry.error:
            raise RasterError(entry.error)
        return entry.scene or load_within(self.root, entry.source, self._overrides)

    def jobs(self, entry: Entry, scene: Scene, start: int = 0) -> Iterator[Job]:
        if self.destination.animates:
            yield Job(tuple(iter_views(scene)), self.destination.image_path(entry.source, None))
        else:
            name = self.destination.namer(entry.source)
            for view in iter_views(scene, start):
                yield Job((view,), Path(name(view.name)))

    def outputs(self, entry: Entry) -> Iterator[tuple[str | None, list[str]]]:
        """Each job's view and files. It makes no cameras and no Paths, which take far longer."""
        if entry.error:
            return
        first = next(self.jobs(entry, scene := self.scene(entry)))
        if entry.job_count == 1:
            yield first.views[0].name, list(map(str, first.outputs(self.recipe)))
            return
        endings = [file.name.removeprefix(first.image.stem) for file in first.outputs(self.recipe)]
        name = self.destination.namer(entry.source)
        for view in view_names(scene):
            stem = name(view).removesuffix(endings[0])
            yield view, [stem + ending for ending in endings]

    def chosen(self, listener: Listener) -> Iterator[tuple[Entry, Scene, Iterator[Job]]]:
        """This shard's scenes and their jobs. The listener is told of those that cannot be read."""
        for entry in (entry for entry in self.entries if entry.chosen):
            try:
                scene = self.scene(entry)
            except RasterError as error:
                listener.finished(entry.source, None, Outcome("failed", error=str(error)))
                continue
            jobs = islice(self.jobs(entry, scene, entry.chosen.start), len(entry.chosen))
            yield entry, scene, jobs

    def _clashing(self) -> set[Path]:
        """The inputs that would write the same images, and that their extensions tell apart."""
        names = {entry.source.name for entry in self.entries}
        stems = Counter(folded(Path(name).stem) for name in names)
        writers: dict[str, set[Path]] = defaultdict(set)
        for entry in self.entries:
            if stems[folded(entry.source.stem)] > 1:
                for _, files in self.outputs(entry):
                    writers[folded(files[0])].add(entry.source)
        clashes = (some for some in writers.values() if len({one.suffix for one in some}) > 1)
        return set().union(*clashes)

    def _survey(self, source: Path, keep: bool) -> Entry:
        try:
            scene = load_within(self.root, source, self._overrides)
            check_view_names(scene)
            views, sizes = count_views(scene), image_sizes(scene)
            image = self.destination.image_path(source, next(iter_views(scene)).name)
            for size in sizes:
                check_writable(image, self.recipe.format, size)
            if self.destination.animates:
                if len(sizes) > 1:
                    raise RasterError("these views differ in size; give --size", image)
                check_animation(image, self.recipe.format, size, views)
                check_fps(self.recipe.format, self.recipe.rate(scene), "give --fps", image)
        except RasterError as error:
            return Entry(source, error=str(error))
        jobs = 1 if self.destination.animates else views
        pixels = max(width * height for width, height in sizes)
        return Entry(source, scene if keep else None, None, jobs, views // jobs, pixels)
