"""A PLY file as a Model: its faces and edges or, if it has neither, a cloud of points."""

from collections.abc import Sequence

import numpy as np

from rastercli.core.errors import RasterError
from rastercli.formats.find import FileFinder
from rastercli.formats.ply.body import Body, Column, Table
from rastercli.formats.ply.header import Header, is_plain, read_header
from rastercli.formats.source import Source, plain_text
from rastercli.formats.twins import mark_twins
from rastercli.formats.vertex_colors import BYTE, full_scale, linear_colors, linear_colors_of_bytes
from rastercli.mesh.build import attribute, build_mesh, counted, with_alpha
from rastercli.mesh.mesh import Attribute, Mesh
from rastercli.mesh.polygons import ranks, run_starts, triangulate
from rastercli.scene.material import Material
from rastercli.scene.model import Model, Submesh
from rastercli.texture.maps import ImageSource, TextureMap

_POSITIONS = [("x", "y", "z")]
_NORMALS = [("nx", "ny", "nz"), ("normal_x", "normal_y", "normal_z")]
_UVS = [("s", "t"), ("u", "v"), ("texture_u", "texture_v"), ("texture_s", "texture_t")]
_COLORS = [
    ("red", "green", "blue"),
    ("diffuse_red", "diffuse_green", "diffuse_blue"),
    ("r", "g", "b"),
]
_ALPHAS = [("alpha",), ("diffuse_alpha",), ("a",)]
_SPLAT_COLORS = [("f_dc_0", "f_dc_1", "f_dc_2")]
_CONSTANT_HARMONIC = 0.28209479177387814  # 1 / (2 sqrt(pi))
_CORNER_LISTS = ("vertex_indices", "vertex_index")
_STRIP_RESTART = -1


def read_model(source: Source) -> Model:
    if not is_plain(source.data) or read_header(source).byte_order is None:
        source.data = plain_text(source.data, source.path, source.log)
    header = read_header(source)
    with np.errstate(all="ignore"):  # build_mesh deals with what is not finite
        return Model.of(_Reader(source, header).meshes())


class _Reader:
    def __init__(self, source: Source, header: Header) -> None:
        self._source, self._body = source, Body(source, header)
        self._materials = _materials(source, header)
        vertices = self._body.tables.get("vertex", {})
        if (positions := _stacked(vertices, _POSITIONS)) is None:
            raise RasterError(
                "the file has no 'vertex' rows with x, y and z; export the model again", source.path
            )
        self._positions = positions
        self._normals, self._uvs = _stacked(vertices, _NORMALS), _stacked(vertices, _UVS)
        self._colors = self._read_colors(vertices)

    def meshes(self) -> list[Submesh]:
        tables, meshes = self._body.tables, []
        if faces := tables.get("face"):
            meshes.append(self._faces(faces))
        if strips := tables.get("tristrips"):
            meshes.append(self._mesh(self._strips(strips)))
        edges = tables.get("edge", {})
        if _stacked(edges, [("vertex1", "vertex2")]) is not None:
            ends = np.column_stack([self._indices(edges[name]) for name in ("vertex1", "vertex2")])
            meshes.append(self._mesh(ends, own_colors=self._read_colors(edges)))
        return meshes or [self._mesh(np.arange(len(self._positions), dtype=np.int32)[:, None])]

    def _mesh(
        self,
        indices: np.ndarray,
        *,
        uvs: Attribute | None = None,
        own_colors: np.ndarray | None = None,
        material_slots: np.ndarray | None = None,
    ) -> Submesh:
        colors = attribute(self._colors, indices)
        if own_colors is not None and (colors is None or _is_uniform(colors.values[indices])):
            colors = Attribute(own_colors, None)
        uvs = uvs or attribute(self._uvs, indices)
        raw = Mesh(
            self._positions,
            indices,
            uvs=uvs,
            normals=attribute(self._normals, indices),
            colors=colors,
            material_slots=material_slots if uvs else None,
        )
        mesh = build_mesh(raw, self._source.log, self._source.path)
        return Submesh(mesh, self._materials) if uvs else Submesh(mesh)

    def _faces(self, faces: Table) -> Submesh:
        column, all_sizes = self._corner_lists(faces)
        vertices, whole = self._indices(column), all_sizes >= 3
        if not whole.all():
            self._source.log.warn(
                f"ignored {counted(int((~whole).sum()), 'face')} with fewer than 3 corners",
                self._body.where(column.offsets[whole.argmin()]),
            )
        if len(faces) == 1 and (all_sizes == 3).all():  # as in a scan, which may be huge
            return mark_twins(self._mesh(vertices.reshape(-1, 3)))
        sizes, vertices = all_sizes[whole], vertices[np.repeat(whole, all_sizes)]
        places = triangulate(self._positions, vertices, sizes)
        face = np.repeat(np.flatnonzero(whole), sizes - 2)
        colors = self._read_colors(faces)
        textures = _stacked(faces, [("texnumber",)])
        if textures is not None:
            textures = np.clip(np.nan_to_num(textures[face, 0]), 0, len(self._materials) - 1)
        submesh = self._mesh(
            vertices[places],
            uvs=attribute(_corner_uvs(faces.get("texcoord"), whole, sizes), places),
            own_colors=None if colors is None else colors[face],
            material_slots=textures,
        )
        return mark_twins(submesh, sizes - 2)

    def _strips(self, strips: Table) -> np.ndarray:
        column, sizes = self._corner_lists(strips)
        is_break = column.values == _STRIP_RESTART
        vertices = self._indices(column._replace(values=np.where(is_break, 0, column.values)))
        starts = ranks(sizes) == 0
        starts[1:] |= is_break[:-1]
        rank = ranks(np.diff(np.flatnonzero(starts), append=len(vertices)))
        last = np.flatnonzero((rank >= 2) & ~is_break)
        odd = rank[last] % 2
        return vertices[np.column_stack([last - 2 + odd, last - 1 - odd, last])]

    def _corner_lists(self, table: Table) -> tuple[Column, np.ndarray]:
        for column in filter(None, map(table.get, _CORNER_LISTS)):
            if column.sizes is not None:
                return column, column.sizes
        raise RasterError(
            "the faces have no list of corners; name it 'vertex_indices' in the header",
            self._source.path,
        )

    def _indices(self, column: Column) -> np.ndarray:
        values, count = column.values, len(self._positions)
        if values.dtype.kind != "f" and 0 <= values.min(initial=0) <= values.max(initial=0) < count:
            return values.astype(np.int32, copy=False)
        good = (values >= 0) & (values < count)
        if values.dtype.kind == "f":
            good &= values == np.floor(values)
        if not good.all():
            row = bad = int(good.argmin())
            if column.sizes is not None:
                row = int(np.searchsorted(np.cumsum(column.sizes), bad, side="right"))
            raise RasterError(
                f"index {values[bad]:.15g} is out of range: the file has {count:,} vertices, "
                "numbered from 0; correct it or export the model again",
                self._body.where(column.offsets[row]),
            )
        return values.astype(np.int32)

    def _read_colors(self, table: Table) -> np.ndarray | None:
        if (rgb := _columns(table, _COLORS)) is None:
            return self._splat_colors(table)
        alphas = _columns(table, _ALPHAS)
        if alphas and not alphas[0].values.any():
            self._source.log.warn(
                "the colours' alpha is zero everywhere, so they are taken to be opaque",
                self._source.path,
            )
            alphas = None
        channels = [column.values for column in (*rgb, *(alphas or ()))]
        if all(values.dtype == np.uint8 for values in channels):
            return linear_colors_of_bytes(channels)
        fractions = self._fractions(rgb)
        alpha = self._fractions(alphas) if alphas else np.ones(len(fractions))
        return linear_colors(np.column_stack([fractions, alpha]))

    def _splat_colors(self, table: Table) -> np.ndarray | None:
        if (harmonics := _stacked(table, _SPLAT_COLORS)) is None:
            return None
        self._source.log.warn(
            "Gaussian splats are drawn as plain points; 'point_size: auto' fills the gaps",
            self._source.path,
        )
        return linear_colors(with_alpha(0.5 + _CONSTANT_HARMONIC * harmonics.astype(np.float64)))

    def _fractions(self, columns: list[Column]) -> np.ndarray:
        values = np.column_stack([column.values for column in columns])
        stored = np.dtype(columns[0].type)
        if stored.kind == "f":
            return values / full_scale(values, self._source.log, self._source.path)
        if stored == np.int8:  # bytes, declared signed by mistake
            values = values.astype(np.int16) % 256
        is_deep = stored.itemsize > 1 and values.max() > BYTE
        return values / (np.iinfo(np.uint16).max if is_deep else BYTE)


def _columns(table: Table, spellings: Sequence[tuple[str, ...]]) -> list[Column] | None:
    scalars = {name for name, column in table.items() if column.sizes is None}
    names = next((names for names in spellings if scalars.issuperset(names)), None)
    return None if names is None else [table[name] for name in names]


def _stacked(table: Table, spellings: Sequence[tuple[str, ...]]) -> np.ndarray | None:
    columns = _columns(table, spellings)
    return None if columns is None else np.column_stack([column.values for column in columns])


def _is_uniform(colors: np.ndarray) -> bool:
    """MeshLab writes one grey for every vertex of a mesh that is coloured by face."""
    return bool((colors == colors[:1, :1]).all())


def _corner_uvs(column: Column | None, whole: np.ndarray, sizes: np.ndarray) -> np.ndarray | None:
    """From a list of u, v, u, v... for each face; zeros for a face whose list is too short."""
    if column is None or column.sizes is None or len(column.values) == 0:
        return None
    first = np.repeat(run_starts(column.sizes)[whole], sizes) + 2 * ranks(sizes)
    uvs = column.values.take(first[:, None] + (0, 1), mode="clip")
    return np.where(np.repeat(column.sizes[whole] >= 2 * sizes, sizes)[:, None], uvs, 0)


def _materials(source: Source, header: Header) -> tuple[Material, ...]:
    finder, materials = FileFinder(source.path, source.log), []
    for name, where in header.textures if source.with_materials else ():
        path = finder.find_texture([name], source.path.parent, where)
        texture = TextureMap(ImageSource(path, named_at=where, optional=True)) if path else None
        materials.append(Material(name=name, texture=texture))
    return tuple(materials) or (Material(),)
