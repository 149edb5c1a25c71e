"""Writing an export whole, and never over a file that somebody else made."""

import hashlib
import os
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path

from rastercli.batch.resume import RECORDS_FOLDER, digest
from rastercli.core.errors import RasterError
from rastercli.core.files import LoadLog, write_whole


def export(folder: Path, kind: str, log: LoadLog) -> list[Path]:
    """The files written. Each kind is the `files` of the module of that name."""
    contents = import_module(f"rastercli.export.{kind}").files(folder, log)
    with ExitStack() as outputs:
        for name, chunks in contents.items():
            path = folder / name
            stream, sha256 = outputs.enter_context(write_whole(path)), hashlib.sha256()
            for chunk in chunks:
                stream.write(chunk)
                sha256.update(chunk)
            # It may be the very file that the views came from, with the poses of real photographs.
            record = folder / RECORDS_FOLDER / f"{path.name}.sha256"
            ours = [sha256.hexdigest()]
            ours += [LoadLog().read(record).decode("latin-1")] if os.path.isfile(record) else []
            if os.path.isfile(path) and digest(path) not in ours:
                raise RasterError(
                    "raster export did not write this, or it has been edited; move or delete it",
                    path,
                )
            outputs.enter_context(write_whole(record)).write(ours[0].encode())
    return [folder / name for name in contents]
