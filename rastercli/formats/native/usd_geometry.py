"""USD's meshes, points, curves and solids as Faces."""

from typing import Any

import numpy as np
from pxr import UsdGeom

from rastercli.core.portable import sin_cos
from rastercli.formats.draft import Faces
from rastercli.mesh.mesh import LINE, Attribute
from rastercli.mesh.polygons import run_starts

_AROUND = 48  # facets of a round solid
_QUARTER = np.linspace(0.0, 90.0, _AROUND // 4 + 1)
_BOX_FACES = [0, 1, 3, 2, 4, 6, 7, 5, 0, 4, 5, 1, 2, 3, 7, 6, 0, 2, 6, 4, 1, 5, 7, 3]
_ROLLS = {"X": 1, "Y": 2}  # that bring Z onto an axis


class Gprim:
    def __init__(self, prim: Any, time: Any) -> None:
        self._prim, self._time = prim, time

    def get(self, name: str, default: Any = None) -> Any:
        value = stored.Get(self._time) if (stored := self._prim.GetAttribute(name)) else None
        return default if value is None else value

    def integers(self, name: str) -> np.ndarray:
        return np.array(self.get(name, ()), np.intp)

    def faces(self) -> Faces | None:
        """None for a kind that is not drawn."""
        prim, kind = self._prim, self._prim.GetTypeName().removesuffix("_1")
        if kind in ("Cube", "Plane", "Sphere", "Cylinder", "Cone", "Capsule"):
            return self._solid(kind)
        points = np.array(self.get("points", ()), np.float32).reshape(-1, 3)
        if prim.IsA(UsdGeom.Points):
            return Faces.points(points)
        if prim.IsA(UsdGeom.BasisCurves):
            return Faces(points, np.arange(len(points)), self.integers("curveVertexCounts"), LINE)
        if not prim.IsA(UsdGeom.Mesh):
            return None
        faces = Faces(points, self.integers("faceVertexIndices"), self.integers("faceVertexCounts"))
        faces.normals = self.primvar("normals", faces, 3)
        if faces.normals is None and (normals := self.get("normals")):
            interpolation = UsdGeom.Mesh(prim).GetNormalsInterpolation()
            faces.normals = _at_corners(np.array(normals), interpolation, faces)
        return faces

    def primvar(self, name: str, faces: Faces, width: int) -> Attribute | None:
        stored = name and UsdGeom.PrimvarsAPI(self._prim).FindPrimvarWithInheritance(name)
        if not stored or (values := stored.ComputeFlattened(self._time)) is None:
            return None
        table = np.atleast_2d(np.array(values, np.float32))
        if table.shape[1] < width:
            return None
        return _at_corners(table[:, :width], stored.GetInterpolation(), faces)

    def uv_names(self) -> list[str]:
        primvars = UsdGeom.PrimvarsAPI(self._prim).GetPrimvarsWithValues()
        kinds = ("texCoord2f[]", "float2[]")
        return [
            "st",
            *(one.GetPrimvarName() for one in primvars if str(one.GetTypeName()) in kinds),
        ]

    def _solid(self, kind: str) -> Faces:
        if kind == "Cube":
            corners = np.indices((2, 2, 2)).reshape(3, -1).T - 0.5
            return Faces(corners * self.get("size"), np.array(_BOX_FACES), np.full(6, 4))
        if kind == "Plane":
            corners = np.array([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]]) / 2
            sides = [self.get("width"), self.get("length")][:: 1 if self.get("axis") == "Z" else -1]
            faces = Faces(corners * [*sides, 0.0], np.arange(4), np.array([4]))
        else:
            faces = _revolved(*self._profile(kind))
        faces.positions = np.roll(faces.positions, _ROLLS.get(self.get("axis"), 0), axis=1)
        return faces

    def _profile(self, kind: str) -> tuple[np.ndarray, np.ndarray]:
        """Radii and heights, from the bottom to the top."""
        half = self.get("height", 0.0) / 2
        low, high = (self.get(f"radius{end}", self.get("radius")) for end in ("Bottom", "Top"))
        if kind == "Cone":
            return np.array([0, low, 0]), np.array([-half, -half, half])
        if kind == "Cylinder":
            return np.array([0, low, high, 0]), np.array([-half, -half, half, half])
        sines, cosines = sin_cos(_QUARTER)
        top = slice(0 if half else 1, None)
        return (
            np.concatenate([low * sines, high * cosines[top]]),
            np.concatenate([-half - low * cosines, half + high * sines[top]]),
        )


def reverse_winding(faces: Faces) -> None:
    ends = (2 * run_starts(faces.sizes) + faces.sizes - 1).repeat(faces.sizes)
    order = ends - np.arange(len(ends))
    faces.vertices = faces.vertices[order]
    faces.uvs, faces.normals, faces.colors = (
        one and Attribute(one.values, np.asarray(one.indices)[order])
        for one in (faces.uvs, faces.normals, faces.colors)
    )


def _at_corners(values: np.ndarray, interpolation: str, faces: Faces) -> Attribute | None:
    """None if there are too few values, which is how USD's own renderers take that."""
    if interpolation == "constant":
        rows = np.zeros(len(faces.vertices), np.intp)
    elif interpolation == "uniform":
        rows = np.arange(len(faces.sizes)).repeat(faces.sizes)
    else:
        rows = np.arange(len(faces.vertices)) if interpolation == "faceVarying" else faces.vertices
    return Attribute(values, rows) if len(rows) and rows.max() < len(values) else None


def _revolved(radii: np.ndarray, heights: np.ndarray) -> Faces:
    sines, cosines = sin_cos(np.arange(_AROUND) * (360.0 / _AROUND))
    rings = np.broadcast_arrays(radii[:, None] * cosines, radii[:, None] * sines, heights[:, None])
    here = np.arange(len(radii) * _AROUND).reshape(-1, _AROUND)
    beside = np.roll(here, -1, axis=1)
    quads = np.stack([here[:-1], beside[:-1], beside[1:], here[1:]], axis=-1)
    positions = np.stack(rings, axis=-1).reshape(-1, 3)
    return Faces(positions, quads.ravel(), np.full(quads.size // 4, 4))
