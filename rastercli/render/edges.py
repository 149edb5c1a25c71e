"""`render.edges`: for each instance of triangles one more of lines, in the colour pass alone."""

from weakref import WeakKeyDictionary

import numpy as np

from rastercli.core.errors import RasterError
from rastercli.core.files import LoadLog
from rastercli.core.limits import FRAME_TRIANGLES
from rastercli.mesh.edges import find_edges
from rastercli.mesh.geometry import Geometry
from rastercli.mesh.mesh import TRIANGLE, Mesh
from rastercli.mesh.prepared import PreparedMesh
from rastercli.render.draw_list import DrawList
from rastercli.render.materials import LoadedMaterial
from rastercli.render.resources import Resources
from rastercli.render.shaders import Attributes, color_shader, factor_table
from rastercli.scene.description import Edges, Render
from rastercli.scene.material import Material
from rastercli.shading.tone import Tone
from rastercli.shading.world import BLENDED, INVISIBLE, OPAQUE, Factors, Instance, Shader, World

_found: WeakKeyDictionary[PreparedMesh, dict[float, tuple[Geometry, np.ndarray] | None]] = (
    WeakKeyDictionary()
)


class EdgeLines:
    """Their instances, ids and shaders come after those of the draw list."""

    def __init__(self, keys: Edges, draws: DrawList, render: Render, resources: Resources) -> None:
        self._draws, self._width = draws, keys.width
        self._found = [_edges_of(mesh, keys.angle, resources.threads) for mesh in draws.meshes]
        counts = np.array([one[0].count if one else 0 for one in self._found], np.int64)
        self._parents = np.flatnonzero(counts[draws.instances["geometry"]])
        added = np.cumsum(counts[draws.instances["geometry"][self._parents]])
        self._first_ids = np.concatenate([draws.first_ids, draws.first_ids[-1] + added])
        if self._first_ids[-1] > FRAME_TRIANGLES:
            raise RasterError(
                "with its edges the scene has too many primitives; leave out render.edges"
            )
        material = Material(name="edges", color=keys.color.linear[:3], shading="unlit")
        self.material = LoadedMaterial(material, False, render, resources)
        lines = Attributes(False, False, False, False, False)
        self._shader = color_shader(self.material, lines, LoadLog(), Tone(gain=1.0))
        self._factors = factor_table([material])

    def added_to(self, world: World) -> World:
        surfaces, instances = len(world.instances), Instance.table(len(self._first_ids) - 1)
        instances[:surfaces], instances[surfaces:] = (
            world.instances,
            np.asarray(world.instances)[self._parents],
        )
        lines, none = instances[surfaces:], Shader(kind=INVISIBLE)
        lines["geometry"] += len(world.geometries)
        lines["first_shader"] += len(world.shaders)
        lines["thickness"] = self._width
        # A cut-out's shape is not that of its triangles.
        shaders = [self._shader if one.kind in (OPAQUE, BLENDED) else none for one in world.shaders]
        factors = Factors.table(2 * len(shaders))
        factors[: len(shaders)], factors[len(shaders) :] = world.factors, self._factors
        geometries = [one[0] if one else Geometry() for one in self._found]
        return world.copy(
            geometries=[*world.geometries, *geometries],
            instances=instances,
            first_ids=self._first_ids,
            shaders=[*world.shaders, *shaders],
            factors=factors,
            has_lines=True,
            has_lines_and_triangles=True,
        )

    def triangle_of(self, id: int) -> int:
        """The id of one that an edge belongs to."""
        index = int(np.searchsorted(self._first_ids, id, side="right")) - 1
        parent = self._parents[index - len(self._draws.instances)]
        found = self._found[self._draws.instances["geometry"][parent]]
        assert found
        return int(self._draws.first_ids[parent] + found[1][id - self._first_ids[index]])


def _edges_of(
    surface: PreparedMesh, angle: float, threads: int
) -> tuple[Geometry, np.ndarray] | None:
    """As lines, with the triangle of each. They are kept for as long as the mesh is."""
    known = _found.setdefault(surface, {})
    if angle not in known:
        edges = find_edges(surface.mesh, angle) if surface.topology == TRIANGLE else None
        if edges is None or not len(edges.ends):
            return known.setdefault(angle, None)
        slots = surface.mesh.material_slots
        slots = None if slots is None else slots[edges.triangles]
        lines = PreparedMesh(
            Mesh(surface.mesh.positions, edges.ends, material_slots=slots), threads
        )
        known.setdefault(angle, (lines.geometry.copy(wings=edges.wings), edges.triangles))
    return known[angle]
