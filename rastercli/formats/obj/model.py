"""An OBJ file as a Model: a mesh each for its faces, its lines and its points."""

from itertools import compress

import numpy as np

from rastercli.core.errors import RasterError
from rastercli.formats.obj.contents import Contents, read_contents
from rastercli.formats.obj.elements import Elements
from rastercli.formats.obj.polypaint import read_polypaint
from rastercli.formats.obj.scanner import FACE, LINE, NORMAL, POINT, POSITION, UV
from rastercli.formats.obj.state import DEFAULT_PART, Runs, State, read_state
from rastercli.formats.source import Source, plain_text
from rastercli.formats.twins import mark_twins
from rastercli.mesh.build import build_mesh, counted
from rastercli.mesh.mesh import Attribute, Mesh
from rastercli.mesh.polygons import run_starts, segments, triangulate
from rastercli.scene.material import Material
from rastercli.scene.model import Model, Submesh

_CORNERS = {FACE: 3, LINE: 2, POINT: 1}
_NOUNS = {FACE: "face", LINE: "line", POINT: "point"}


def read_model(source: Source) -> Model:
    source.data = plain_text(source.data, source.path, source.log)
    contents = read_contents(source)
    state = read_state(source, contents.other_offsets)
    if FACE in contents.elements:
        _refuse_cut_short(contents.elements[FACE], source)
    complete = (
        (kind, _without_short(kind, some, source)) for kind, some in contents.elements.items()
    )
    elements = {kind: some for kind, some in complete if len(some.sizes)}
    elements = elements or {POINT: _every_vertex(contents, source)}
    paint = read_polypaint(source, len(contents.vertices[POSITION]) - 1)
    source.data = b""  # the text is as large as all the arrays that are still to come

    chosen = {kind: state.material.over(some.offsets) for kind, some in elements.items()}
    used = np.flatnonzero(np.bincount(np.concatenate([runs.numbers for runs in chosen.values()])))
    materials = _materials(state, used.tolist(), source)
    # ZBrush bakes the same paint into the texture, if it writes one.
    if contents.colors is None and not any(one.texture for one in materials.values()):
        contents.colors = paint
    names, parts = _parts(state, elements)
    meshes = (
        _mesh(kind, some, contents, state, materials, chosen[kind], parts.get(kind), source)
        for kind, some in elements.items()
    )
    return Model.of(meshes, names)


def _materials(state: State, used: list[int], source: Source) -> dict[int, Material]:
    if not (source.with_materials and (state.libraries or state.material.was_set)):
        return dict.fromkeys(used, Material())
    from rastercli.formats.obj.library import choose_materials

    return choose_materials(state, used, source)


def _parts(state: State, elements: dict[int, Elements]) -> tuple[tuple[str, ...], dict[int, Runs]]:
    """The names of those that are not empty and, if there are several, each element's."""
    if not state.part.was_set:
        return (), {}
    chosen = {kind: state.part.over(some.offsets) for kind, some in elements.items()}
    is_used = np.zeros(len(state.part.numbers), bool)
    for runs in chosen.values():
        is_used[runs.numbers] = True
    names = tuple(name or DEFAULT_PART for name in compress(state.part.numbers, is_used))
    slots = np.cumsum(is_used, dtype=np.int32) - 1
    parts = {kind: Runs(slots[numbers], lengths) for kind, (numbers, lengths) in chosen.items()}
    return names, parts if len(names) > 1 else {}


def _refuse_cut_short(faces: Elements, source: Source) -> None:
    """The sign is a last line that stops part-way, unlike all those before it."""
    last_line = source.data[faces.offsets[-1] :]
    if b"\n" in last_line.rstrip() or (faces.sizes[:-1] < _CORNERS[FACE]).any():
        return
    given = np.column_stack([one[len(one) - faces.sizes[-1] :] for one in faces.corners.values()])
    given = given != 0
    if len(given) < _CORNERS[FACE] or (
        not last_line[-1:].isspace() and (given[:-1].all(axis=0) & ~given[-1]).any()
    ):
        raise RasterError(
            "this face stops part-way; give it 3 or more whole corners or, if the file was cut "
            "short, copy it again",
            source.at(faces.offsets[-1]),
        )


def _without_short(kind: int, elements: Elements, source: Source) -> Elements:
    whole = elements.sizes >= _CORNERS[kind]
    if whole.all():
        return elements
    short = counted(int(elements.counts[~whole].sum()), _NOUNS[kind])
    source.log.warn(
        f"ignored {short} with too few corners, of which this is the first; "
        f"give each {_CORNERS[kind]} or more",
        source.at(elements.offsets[whole.argmin()]),
    )
    kept = np.repeat(whole, elements.sizes * elements.counts)
    corners = {which: indices[kept] for which, indices in elements.corners.items()}
    return Elements(corners, elements.sizes[whole], elements.counts[whole], elements.offsets[whole])


def _every_vertex(contents: Contents, source: Source) -> Elements:
    count = len(contents.vertices[POSITION]) - 1
    if count == 0:
        raise RasterError(
            "the file has no vertices ('v' lines); export the model again as Wavefront OBJ",
            source.path,
        )
    source.log.warn(
        "the file has no faces, so its vertices are drawn as points; if it is not a point cloud, "
        "it was cut short",
        source.path,
    )
    matched = [kind for kind, values in contents.vertices.items() if len(values) == count + 1]
    corners = {kind: np.arange(1, count + 1, dtype=np.int32) for kind in matched}
    return Elements(corners, np.array([count]), np.array([1]), np.array([len(source.data)]))


def _mesh(
    kind: int,
    elements: Elements,
    contents: Contents,
    state: State,
    materials: dict[int, Material],
    material_runs: Runs,
    parts: Runs | None,
    source: Source,
) -> Submesh:
    positions = contents.vertices[POSITION]
    corners = _primitives(kind, elements, positions)
    primitives_each = elements.sizes - (_CORNERS[kind] - 1)
    vertices = corners[POSITION]
    vertices -= 1

    def indexed(which: int) -> Attribute | None:
        is_given = which in corners and corners[which].any()
        return Attribute(contents.vertices[which], corners[which]) if is_given else None

    def labels(runs: Runs) -> np.ndarray:
        lengths = np.add.reduceat(primitives_each * elements.counts, run_starts(runs.lengths))
        return np.repeat(runs.numbers, lengths)

    is_used = np.bincount(material_runs.numbers) > 0
    slots = np.cumsum(is_used, dtype=np.int32) - 1
    slot_runs = Runs(slots[material_runs.numbers], material_runs.lengths)
    smoothing = state.smoothing
    raw = Mesh(
        positions[1:],
        vertices,
        uvs=indexed(UV),
        normals=indexed(NORMAL),
        colors=None if contents.colors is None else Attribute(contents.colors[1:], vertices),
        smoothing_groups=labels(smoothing.over(elements.offsets)) if smoothing.was_set else None,
        material_slots=labels(slot_runs) if slots[-1] else None,
        part_slots=None if parts is None else labels(parts),
    )
    used = tuple(materials[number] for number in np.flatnonzero(is_used).tolist())
    of_faces = primitives_each.repeat(elements.counts) if primitives_each.max() > 1 else None
    return mark_twins(Submesh(build_mesh(raw, source.log, source.path), used), of_faces)


def _primitives(kind: int, elements: Elements, positions: np.ndarray) -> dict[int, np.ndarray]:
    """`Elements.corners` for each triangle, segment or point: N x K."""
    corners, sizes = elements.corners, elements.sizes
    if kind == POINT or (sizes == _CORNERS[kind]).all():
        return {which: indices.reshape(-1, _CORNERS[kind]) for which, indices in corners.items()}
    sizes = sizes.repeat(elements.counts)
    places = segments(sizes) if kind == LINE else triangulate(positions, corners[POSITION], sizes)
    return {which: indices.take(places) for which, indices in corners.items()}
