"""The model files of a folder that are left out, and what the summary says of them."""

import contextlib
import os
from collections import defaultdict
from collections.abc import Callable, Hashable
from pathlib import Path
from typing import NamedTuple

from rastercli.core.errors import RasterError, install_command, short_path
from rastercli.core.files import LoadLog
from rastercli.core.root import Root
from rastercli.formats.models import FORMATS, SNIFFED_BYTES, is_model_start, missing_extra

_UNREAD_SUFFIXES = (
    *(".3dm", ".3ds", ".abc", ".amf", ".blend", ".c4d", ".e57", ".ifc", ".iges", ".igs", ".las"),
    *(".laz", ".lwo", ".max", ".pcd", ".skp", ".sldprt", ".vtk", ".vtp", ".wrl", ".x3d"),
)
_NAMED_IN_SUMMARY = 3


class Reason(NamedTuple):
    cause: str
    remedy: str


_UNREAD = Reason("in a format that raster does not read", "export to GLB")
_NO_MODEL = Reason("with no model that raster reads", "name one as an input to see why")
_SAME_NAME = Reason("with another input's output name", "put {ext} or {folder} in -o")
_MOVES_FOLDER = Reason("that would change {folder} for the others", "name them as inputs")
NO_GOLDEN = Reason("with no golden image", "add --update")
SAME_GOLDEN = Reason("with another input's golden name", "rename them")


class Inputs(list[Path]):
    """The files to work on.

    A file in a secondary format, found in a folder, gives way to the others: the mere presence of
    cup.fbx must not stop or rename the image of cup.obj.
    """

    def __init__(self) -> None:
        self.secondary: set[Path] = set()
        self.skipped: dict[Reason, list[Path]] = defaultdict(list)

    def skip(self, reason: Reason, is_skipped: Callable[[Path], bool]) -> None:
        """Asks about each secondary file in turn, unless there are no others."""
        if 0 < len(self.secondary) < len(self):
            gone = [file for file in self if file in self.secondary and is_skipped(file)]
            self.skipped[reason] += gone
            self.secondary.difference_update(unwanted := set(gone))
            self[:] = [file for file in self if file not in unwanted]

    def skip_namesakes(self, reason: Reason, name_of: Callable[[Path], Hashable]) -> None:
        if not self.secondary:
            return
        owners = {name_of(file): file for file in self if file not in self.secondary}
        self.skip(reason, lambda file: owners.setdefault(name_of(file), file) != file)

    def keep_names(self, output: str | None) -> None:
        """Skips what would take or change the name that this `-o` gives another input."""
        from rastercli.batch.names import Destination, common_folder

        if not 0 < len(self.secondary) < len(self):
            return
        common = common_folder([file for file in self if file not in self.secondary])
        if common and "folder" in Destination(output, self).fields:
            self.skip(_MOVES_FOLDER, lambda f: not Path(os.path.abspath(f)).is_relative_to(common))
        destination = Destination(output, self)

        def name_of(file: Path) -> Hashable:
            with contextlib.suppress(RasterError):  # its own job will report it
                return os.path.normpath(destination.image_path(file, None)).casefold()
            return file

        self.skip_namesakes(_SAME_NAME, name_of)

    def summary(self) -> list[str]:
        lines = []
        for (cause, remedy), files in self.skipped.items():
            if count := len(files):
                names = [*map(short_path, files[:_NAMED_IN_SUMMARY]), "..."][:count]
                lines.append(
                    f"skipped {count:,} model file{'s' * (count > 1)} {cause} "
                    f"({', '.join(names)}); {remedy}"
                )
        return lines


def is_model_name(file: Path) -> bool:
    return file.suffix.lower() in FORMATS or file.suffix.lower() in _UNREAD_SUFFIXES


def reason_to_skip(file: Path, root: Root) -> Reason | None:
    if (kind := FORMATS.get(file.suffix.lower())) is None:
        return _UNREAD
    if (model := _model_in(file, root) if kind.is_ambiguous else file) is None:
        return _NO_MODEL
    if extra := missing_extra(model):
        return Reason(f"for want of the '{extra}' extra", f"run: {install_command(extra)}")
    return None


def _model_in(file: Path, root: Root) -> Path | None:
    """The file itself, or the member of a zip, that would be drawn."""
    if not root.has_file(file):
        return None
    with contextlib.suppress(OSError, RasterError), root.require(file).open("rb") as opened:
        if file.suffix.lower() != ".zip":
            return file if is_model_start(file, opened.read(SNIFFED_BYTES)) else None
        from rastercli.formats.archive import Archive
        from rastercli.formats.zipped import models_in

        return models_in(Archive(opened, file, LoadLog()))[0]
    return None
