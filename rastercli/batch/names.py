"""What `-o` means: the name of each image."""

import os
import re
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from rastercli.core.errors import RasterError, nearest
from rastercli.output.animation import MOST_FPS
from rastercli.output.images import FORMATS, image_format
from rastercli.scene.description import Scene

STANDARD_OUTPUT = Path("-")
_FIELDS = ("scene", "view", "folder", "ext")
_FIELD = re.compile(r"\{([^{}]*)\}")
_ONLY_VIEW = "default"  # {view} for a scene without views
_NOT_IN_A_NAME = re.compile(r'[/\\\0:*?"<>|]' if os.name == "nt" else r"[/\\\0]")


class Destination:
    """A file, a folder, standard output, or a pattern for either of the first two."""

    def __init__(self, text: str | None, inputs: Sequence[Path]) -> None:
        path = Path(text or ".")
        self.is_stream = text == "-" or (os.path.exists(path) and _is_special(path))
        self.is_folder = not self.is_stream and _names_a_folder(text or ".")
        self.format = "png" if self.is_stream or self.is_folder else image_format(path)
        # Braces in a folder that exists are part of its name.
        fixed = [part for part in (path, *path.parents) if _is_literal(part)]
        self._pattern = path.relative_to(fixed[0]).as_posix()
        self._prefix = fixed[0]
        self.fields = frozenset(_FIELD.findall(self._pattern))
        for field in sorted(self.fields.difference(_FIELDS)):
            raise RasterError(f"-o has the unknown field {{{field}}}; {nearest(field, _FIELDS)}")
        # Every output lies under this folder.
        self.root = self._prefix if self.fields or self.is_folder else path.parent
        self._common_folder = common_folder(inputs) if "folder" in self.fields else None
        self.keep_extension: set[Path] = set()  # the inputs whose stems would clash

    @property
    def animates(self) -> bool:
        """Whether a scene's views become the frames of one file."""
        return self.format in MOST_FPS and "view" not in self.fields

    def image_path(self, source: Path, view: str | None) -> Path:
        """Where the image of this view of this input goes."""
        return Path(self.namer(source)(view))

    def namer(self, source: Path) -> Callable[[str | None], str]:
        """As `image_path`, for the many views of one input."""
        if self.is_folder or "scene" in self.fields:
            _check_name(source.stem, "scene", source)
        stem = source.name if source in self.keep_extension else source.stem
        values = {"scene": stem, "ext": source.suffix[1:]}
        if "folder" in self.fields:
            values["folder"] = mirrored_folder(source, self._common_folder)
        pieces = [_FIELD.sub(lambda f: values[f[1]], one) for one in self._pattern.split("{view}")]
        is_whole = self._pattern == "." and not self.is_folder  # one file, named in full
        pieces[0] = str(self._prefix) if is_whole else os.path.join(self._prefix, "") + pieces[0]

        def name(view: str | None) -> str:
            if view is not None and (self.is_folder or "view" in self.fields):
                _check_name(view, "view", source)
            text = (_ONLY_VIEW if view is None else view).join(pieces)
            if self.is_folder:
                text += f"/{stem}.png" if view is None else f"/{stem}.{view}.png"
            return text

        return name


def folded(name: str) -> str:
    """As this platform's usual file system compares names."""
    return name.casefold() if sys.platform in ("darwin", "win32") else name


def common_folder(files: Sequence[Path]) -> str | None:
    """None for files on several Windows drives."""
    try:
        return os.path.commonpath([os.path.dirname(os.path.abspath(file)) for file in files])
    except ValueError:
        return None


def mirrored_folder(file: Path, common: str | None) -> str:
    """The value of {folder}. With no common folder, it starts with the drive's letter or share."""
    folder = os.path.dirname(os.path.abspath(file))
    if common is not None:
        return os.path.relpath(folder, common)
    return "/".join(part for part in re.split(r"[\\/:?]", folder) if part not in ("", "."))


def check_view_names(scene: Scene) -> None:
    """Outside a UTF-8 locale, a file's name cannot have every letter."""
    for view in scene.views if isinstance(scene.views, tuple) else ():
        try:
            os.fsencode(view.name or "")
        except UnicodeEncodeError as error:
            raise RasterError(
                f"the view name {view.name!r} cannot be part of a file name in this locale; "
                "set PYTHONUTF8=1, or rename the view",
                scene.origin.path,
            ) from error


def _check_name(name: str, what: str, source: Path) -> None:
    """A name becomes part of a file's name, and must not be able to choose its folder."""
    if _NOT_IN_A_NAME.search(name) or not name.strip(". "):
        raise RasterError(
            f"the {what} name {name!r} cannot be part of a file name; "
            "use a name with no slash in it, and with more than dots",
            source,
        )


def _is_special(path: Path) -> bool:
    """A device or a pipe, with no extension to say what it wants."""
    return not (path.is_file() or path.is_dir() or path.suffix.lower() in FORMATS)


def _names_a_folder(text: str) -> bool:
    suffix = Path(text).suffix
    looks_like_extension = re.fullmatch(r"\.[A-Za-z][A-Za-z0-9]*", suffix)
    return text.endswith(("/", os.sep)) or os.path.isdir(text) or not looks_like_extension


def _is_literal(path: Path) -> bool:
    fields = _FIELD.findall(str(path))
    return not fields or (os.path.isdir(path) and not set(fields).intersection(_FIELDS))
