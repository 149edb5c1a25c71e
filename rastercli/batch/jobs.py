"""A unit of work, and what comes of it. All of these travel to and from cluster workers."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, Literal, NamedTuple, Protocol

from rastercli.core.classes import dataclass
from rastercli.scene.description import Frames, Scene, View
from rastercli.scene.outputs import DATA_SUFFIXES, DEPTH_SCALE, DOCUMENTS


@dataclass(frozen=True)
class Recipe:
    """The options that decide what is in the files. They are the same for every job."""

    format: str = "png"
    settings: tuple[str, ...] = ()
    size: str | None = None
    debug: tuple[str, ...] = ()
    legend: bool = True
    data: tuple[str, ...] = ()
    data_format: str = "npy"
    fps: float | None = None
    strict: bool = False
    depth_scale: float = DEPTH_SCALE
    preset: str | None = None

    @property
    def arrays(self) -> list[str]:
        return [name for name in self.data if name not in DOCUMENTS]

    def rate(self, scene: Scene) -> float:
        """The frames a second of this scene's animation."""
        return self.fps or (scene.views.fps if isinstance(scene.views, Frames) else 12.0)


@dataclass(frozen=True)
class Session:
    """What the jobs of one command share."""

    recipe: Recipe
    root: Path  # every output lies under this folder
    started: float  # time.time() before any input was read
    keep_records: bool = False
    resume: bool = False
    hash_pixels: bool = False


class Extra(NamedTuple):
    """A file beside the image."""

    kind: Literal["picture", "array", "document"]
    name: str
    path: Path


class Job(NamedTuple):
    """One image file and the files beside it. Several views make it an animation."""

    views: tuple[View, ...]
    image: Path

    def extras(self, view: View, recipe: Recipe) -> Iterator[Extra]:
        def beside(name: str, suffix: str) -> Path:
            frame = f".{view.name}" if len(self.views) > 1 else ""
            return self.image.with_name(f"{self.image.stem}{frame}.{name}{suffix}")

        for name in recipe.debug:
            yield Extra("picture", name, beside(name, ".png"))
        for name in recipe.data:
            if name in DOCUMENTS:
                yield Extra("document", name, beside(name, ".json"))
            else:
                yield Extra("array", name, beside(name, DATA_SUFFIXES[recipe.data_format]))

    def outputs(self, recipe: Recipe) -> list[Path]:
        extras = (extra.path for view in self.views for extra in self.extras(view, recipe))
        return [self.image, *extras]


class Drawn(NamedTuple):
    """One view, once it is on disk."""

    size: tuple[int, int]
    sha256: str | None  # of the RGBA pixels
    statistics: dict[str, Any]
    warnings: tuple[str, ...]
    files: tuple[Path, ...] = ()  # that its changes to the scene have read


class Outcome(NamedTuple):
    status: Literal["rendered", "skipped", "failed"]
    drawn: tuple[Drawn, ...] = ()  # for each view, if rendered
    warnings: tuple[str, ...] = ()
    error: str | None = None
    load_seconds: float = 0.0


# Called now and then with a job and how many of its views are done. It may raise to stop the job.
OnProgress = Callable[[Job, int], None]


class Listener(Protocol):
    """Whoever started the batch. Any thread calls `progressed`, and only one the others."""

    def progressed(self, job: Job, views_done: int) -> None: ...

    def finished(self, source: Path, job: Job | None, outcome: Outcome) -> None:
        """`job` is None for an input that could not be read."""

    def note(self, text: str) -> None: ...
