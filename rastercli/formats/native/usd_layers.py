"""A USD stage that is composed from copies of its layers, so that OpenUSD opens nothing else.

Every asset path in a copy is rewritten: to another copy, or to a name that no file has.
"""

import re
from functools import partial
from pathlib import Path
from typing import Any

from pxr import Sdf, Tf, Usd, UsdUtils

from rastercli.core.errors import RasterError
from rastercli.core.files import LoadLog
from rastercli.core.text import to_utf8
from rastercli.formats.native.host import Host
from rastercli.formats.source import quoted
from rastercli.texture.maps import ImageSource

_LAYER = re.compile(r"\.usd[acz]?$", re.IGNORECASE)
_STAND_IN = re.compile(r"asset-(\d+)\b")


class Layers:
    def __init__(self, host: Host) -> None:
        self._host = host
        self._copies: dict[int, Any] = {}
        self._pending: list[int] = []
        self._assets: dict[tuple[str, int], int] = {}  # by name, and the layer that has it
        self._images: dict[int, ImageSource | None] = {}

    def stage(self) -> Any:
        top = self._copy(0, self._host.path.name)
        while self._pending:
            layer = self._copies[file := self._pending.pop()]
            layer.Traverse(Sdf.Path.absoluteRootPath, partial(_drop_clips, layer))
            UsdUtils.ModifyAssetPaths(layer, partial(self._rewritten, file))
            # That passes over an expression that comes to nothing until another layer is known.
            for name in layer.GetCompositionAssetDependencies():
                if Sdf.VariableExpression.IsExpression(name):
                    layer.UpdateCompositionAssetDependency(name, self._stand_in(file, name))
        stage = Usd.Stage.Open(top)
        for error in map(str, stage.GetCompositionErrors()):
            found = _STAND_IN.search(error)
            fault = "a reference cannot be followed"
            if found:
                fault = f"cannot find or read the layer '{list(self._assets)[int(found[1])][0]}'"
            self._host.ask("warn", f"{fault}, so it is left out; export the model as one USDZ")
        return stage

    def image(self, asset: Any) -> ImageSource | None:
        if not (found := isinstance(asset, Sdf.AssetPath) and _STAND_IN.search(asset.path)):
            return None
        if (number := int(found[1])) not in self._images:
            name, file = list(self._assets)[number]
            self._images[number] = self._host.ask("image", [name], file)
        return self._images[number]

    def _rewritten(self, file: int, name: str) -> str:
        if not name:
            return name
        if _LAYER.search(name) and (found := self._host.ask("find", name, file)) is not None:
            return str(self._copy(found, name).identifier)
        return self._stand_in(file, name)

    def _stand_in(self, file: int, name: str) -> str:
        number = self._assets.setdefault((name, file), len(self._assets))
        return Path(f"asset-{number}").absolute().as_posix()

    def _copy(self, file: int, name: str) -> Any:
        if file not in self._copies:
            data = self._host.ask("read", file)
            is_binary = data.startswith(b"PXR-USDC")
            path = Path(f"layer-{file}.{'usdc' if is_binary else 'usda'}").absolute()
            path.write_bytes(data if is_binary else to_utf8(data, path, LoadLog()).lstrip())
            try:
                layer = Sdf.Layer.FindOrOpen(str(path))
            except Tf.ErrorException as error:
                line = re.search(r"layer-\d+\.usda:(\d+)|on line (\d+)", str(error))
                at = f" at line {line[1] or line[2]}" if line else ""
                raise RasterError(
                    f"{quoted(name)} is not USD, or is damaged{at}; copy or export it again"
                ) from error
            self._copies[file] = layer
            self._pending.append(file)
        return self._copies[file]


def _drop_clips(layer: Any, path: Any) -> None:
    """Value clips hold animation, and name their files by patterns that cannot be rewritten."""
    spec = layer.GetObjectAtPath(path)
    prim = spec.primSpec if isinstance(spec, Sdf.VariantSpec) else spec
    if isinstance(prim, Sdf.PrimSpec) and prim.HasInfo("clips"):
        prim.ClearInfo("clips")
