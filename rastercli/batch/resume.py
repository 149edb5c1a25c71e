"""Records of what each image was made from, so that --resume can trust it.

There is one small file an image, written after the image is complete. Shards and workers
therefore need no lock, and a batch of any size needs no memory for them. Files are known by
their contents and by relative paths, so a fresh checkout or a moved folder still resumes.
"""

import hashlib
import os
import time
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from urllib.parse import quote, unquote_to_bytes

import msgspec

from rastercli import __version__
from rastercli.batch.jobs import Job, Session
from rastercli.batch.named_files import files_of_scene
from rastercli.batch.spelling import spell
from rastercli.core.files import write_whole
from rastercli.scene.description import Scene

RECORDS_FOLDER = ".raster"
_FORMAT = 1


class Record(msgspec.Struct, forbid_unknown_fields=True):
    format: int
    version: str  # of raster. Any will do, since a scene keeps its pixels between versions
    request: str  # a digest of the scene's name, the options and the view
    inputs: dict[str, str]  # the SHA-256 of each file read, by its path from the scene's folder
    outputs: list[str]  # the SHA-256 of each, in the job's order
    load_warnings: list[str]
    view_warnings: list[str]


class Records:
    """The records of one scene's images."""

    def __init__(self, scene: Scene, session: Session) -> None:
        self._session = session
        self._input_root = scene.origin.root
        self._folder = scene.origin.path.parent if scene.origin.path else Path.cwd()
        recipe = replace(session.recipe, fps=session.recipe.rate(scene))
        self._request = spell((recipe, [self._name(f) for f in files_of_scene(scene)]))
        self._digests: dict[str, str] = {}

    def fingerprint(self, files: Iterable[Path]) -> dict[str, str]:
        return {name: self._digest_input(name) for name in map(self._name, files)}

    def valid(self, job: Job) -> Record | None:
        """The job's record, if everything that it lists is as it was."""
        try:
            record = msgspec.json.decode(self._path(job).read_bytes(), type=Record)
        except (OSError, ValueError, msgspec.DecodeError):
            return None
        unchanged = (
            record.format == _FORMAT
            and record.request == self._digest_request(job)
            and all(old and old == self._digest_input(name) for name, old in record.inputs.items())
            and all(record.outputs)
            and record.outputs == self._digest_outputs(job)
        )
        return record if unchanged else None

    def save(
        self, job: Job, inputs: dict[str, str], load_warnings: list[str], view_warnings: list[str]
    ) -> None:
        request, outputs = self._digest_request(job), self._digest_outputs(job)
        record = Record(
            _FORMAT, __version__, request, inputs, outputs, load_warnings, view_warnings
        )
        with write_whole(self._path(job)) as stream:
            stream.write(msgspec.json.encode(record))

    def _path(self, job: Job) -> Path:
        root = self._session.root
        name = hashlib.sha256(os.fsencode(job.image.relative_to(root).as_posix())).hexdigest()
        return root / RECORDS_FOLDER / name[:32]

    def _name(self, file: Path) -> str:
        try:
            name = os.path.relpath(file, self._folder)
        except ValueError:  # on another Windows drive
            name = str(file)
        return quote(os.fsencode(name))  # a file's name need not be valid UTF-8, but JSON must

    def _digest_request(self, job: Job) -> str:
        text = spell((self._request, job.views))
        return hashlib.sha256(text.encode("ascii", "backslashreplace")).hexdigest()

    def _digest_outputs(self, job: Job) -> list[str]:
        return [digest(path) for path in job.outputs(self._session.recipe)]

    def _digest_input(self, name: str) -> str:
        """Empty, which matches nothing, for a file that may have changed since it was loaded."""
        if name not in self._digests:
            path = Path(os.path.normpath(self._folder / os.fsdecode(unquote_to_bytes(name))))
            found = digest(real) if (real := self._input_root.resolve(path)) else ""
            edited = found and self._session.started <= path.stat().st_mtime <= time.time()
            self._digests[name] = "" if edited else found
        return self._digests[name]


def digest(path: Path) -> str:
    """Empty for a file that cannot be read."""
    try:
        if not path.is_file():
            return ""
        with path.open("rb", buffering=0) as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except (OSError, ValueError):
        return ""
