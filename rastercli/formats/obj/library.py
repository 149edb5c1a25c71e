"""From an OBJ file's mtllib and usemtl statements to its materials."""

import re
from pathlib import Path

from msgspec import structs

from rastercli.core.errors import Location, RasterError, short_path
from rastercli.core.files import LoadLog
from rastercli.core.root import OutsideRoot
from rastercli.formats.find import FileFinder
from rastercli.formats.obj.mtl import Definition, read_definitions
from rastercli.formats.obj.mtl_material import make_material
from rastercli.formats.obj.state import State
from rastercli.formats.source import Source, quoted
from rastercli.scene.material import Material

_NO_MATERIAL = ("", "(null)", "none", "default")  # what exporters write for faces that have none
_AFTER_A_NAME = re.compile(r"(?<=\.mtl)[\"']?\s+", re.IGNORECASE)
_UNESCAPED_WORD = re.compile(r'"[^"]*"|(?:\\ |\S)+')
_COMMENT = re.compile(r"\s#(?!\d).*")  # 3ds Max names its materials 'Material #25'
_NAMES_SHOWN = 3


def choose_materials(state: State, used: list[int], source: Source) -> dict[int, Material]:
    """A material for each of the used numbers of `state.material`."""
    materials = dict.fromkeys(used, Material())
    finder, log = FileFinder(source.path, source.log), source.log
    definitions, all_found = _read_libraries(state, source, finder)
    if used == [0] and len(definitions) == 1:
        log.warn(
            f"there is no 'usemtl', so the only material, {quoted(definitions[0].name)}, is used",
            source.path,
        )
        chosen = {0: definitions[0]}
    else:
        chosen = _match_names(state, used, definitions, log if all_found else LoadLog())
    materials |= {number: make_material(one, finder) for number, one in chosen.items()}
    if chosen and not any(material.opacity for material in materials.values()):
        materials |= _made_visible(chosen, materials, log)
    return materials


def _made_visible(
    chosen: dict[int, Definition], materials: dict[int, Material], log: LoadLog
) -> dict[int, Material]:
    """MeshLab, OpenMVS and mvs-texturing write 'Tr 1' for opaque. Nobody writes 'd 0' for it."""
    by_tr = [number for number, one in chosen.items() if one.number("d") is None]
    if by_tr:
        log.warn(
            "'Tr 1' would make the whole model invisible, so it was read as opaque; write 'd 1'",
            chosen[by_tr[0]].statements["tr"].where,
        )
    else:
        log.warn(
            "the whole model is invisible: every material has 'd 0'; for an opaque surface write "
            "'d 1'",
            next(iter(chosen.values())).statements["d"].where,
        )
    return {number: structs.replace(materials[number], opacity=1.0) for number in by_tr}


def _read_libraries(
    state: State, source: Source, finder: FileFinder
) -> tuple[list[Definition], bool]:
    paths: dict[Path, Location] = {}
    missing: dict[str, Location] = {}
    for text, where in state.libraries.items():
        for name, path in _find_libraries(text, source.path.parent, finder, where):
            if path:
                paths.setdefault(path, where)
            else:
                missing.setdefault(name, where)
    first_named = next(iter(missing.values()), None) or next(
        filter(None, state.material.places), None
    )
    if not paths and first_named and (namesake := _namesake(source)):
        cause = f"cannot find '{next(iter(missing))}'" if missing else "there is no 'mtllib'"
        source.log.warn(f"{cause}, so {short_path(namesake)} is used; name it here", first_named)
        paths, missing = {namesake: first_named}, {}
    for name, where in missing.items():
        source.log.warn(
            f"cannot find '{name}', so its materials are left out; put it beside the model", where
        )
    definitions, all_found = [], not missing
    for path, where in paths.items():
        try:
            definitions += read_definitions(path, source.log, where)
        except OutsideRoot:
            raise
        except RasterError as error:
            source.log.warn(f"{error} (its materials are left out)")
            all_found = False
    return definitions, all_found


def _namesake(source: Source) -> Path | None:
    model, unheard = source.path, LoadLog(root=source.log.root)
    return FileFinder(model, unheard).find([f"{model.stem}.mtl"], model.parent, None)


def _find_libraries(
    text: str, folder: Path, finder: FileFinder, where: Location
) -> list[tuple[str, Path | None]]:
    """One name with spaces in it, or several names: whichever finds a file."""
    bare = _COMMENT.sub("", text).strip()
    words = [word.replace("\\ ", " ") for word in _UNESCAPED_WORD.findall(bare)]
    by_suffix = _AFTER_A_NAME.split(bare.replace("\\ ", " "))
    readings = [by_suffix, [text], words] if bare else []
    for names in readings:
        found = [(name, finder.find([name], folder, where)) for name in names]
        if any(path for _, path in found):
            return found
    return [(name, None) for name in by_suffix if name]


def _match_names(
    state: State, used: list[int], definitions: list[Definition], log: LoadLog
) -> dict[int, Definition]:
    exact = {one.name: one for one in reversed(definitions)}  # the first of a name wins
    plain = {_plain(one.name): one for one in reversed(definitions)}
    folded = {_folded(one.name): one for one in reversed(definitions)}
    names, chosen, unknown = list(state.material.numbers), {}, {}
    for number in used:
        name, where = names[number], state.material.places[number]
        if name is None:
            continue
        if definition := exact.get(name) or plain.get(_plain(name)):
            chosen[number] = definition
        elif definition := folded.get(_folded(name)):
            log.warn(
                f"no material is named {quoted(name)}, so {quoted(definition.name)} is used", where
            )
            chosen[number] = definition
        elif name.lower() not in _NO_MATERIAL:
            unknown[name] = where
    if unknown:
        shown = ", ".join(map(quoted, list(unknown)[:_NAMES_SHOWN]))
        more = f" and {len(unknown) - _NAMES_SHOWN} more" if len(unknown) > _NAMES_SHOWN else ""
        log.warn(
            f"no MTL file defines {shown}{more}, so plain white is used; add the definition, and "
            "an 'mtllib' line that names its file",
            next(iter(unknown.values())),
        )
    return chosen


def _plain(name: str) -> str:
    return " ".join(_COMMENT.sub("", name).split()).strip('"')


def _folded(name: str) -> str:
    return _plain(name).replace("_", " ").casefold()
