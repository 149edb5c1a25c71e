"""Meshes with a value at every corner, which is the plain way to state and compare them."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np

from rastercli.mesh.mesh import ATTRIBUTES, Attribute


def unindexed(mesh, materials=None):
    """The mesh's fields, with each attribute as N x K x components."""
    fields = dict(vars(mesh), materials=materials, indexed=mesh)
    for name in ATTRIBUTES:
        fields[name] = fields[name] and mesh.at_corners(fields[name])
    return SimpleNamespace(**fields)


def placed(model, pose=None):
    """Each submesh, at rest by default, unindexed, with its matrix."""
    pose = pose or model.rest
    pairs = zip(pose.submeshes, pose.model_from_mesh, strict=True)
    return [
        SimpleNamespace(mesh=unindexed(one.mesh, one.materials), model_from_mesh=matrix)
        for one, matrix in pairs
    ]


def with_corners(mesh, **fields):
    """The mesh with these fields set, attributes from N x K x components."""
    rows = np.arange(mesh.indices.size, dtype=np.int32).reshape(mesh.indices.shape)
    for name in fields.keys() & ATTRIBUTES:
        if fields[name] is not None:
            fields[name] = Attribute(np.float32(fields[name]).reshape(rows.size, -1), rows)
    return replace(mesh, **fields)


def face_normals(corners):
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    lengths = np.linalg.norm(normals, axis=1, keepdims=True)
    return normals / np.where(lengths > 0, lengths, 1)


def smooth_normals(corners, crease_angle):
    """Slowly, for a mesh with at most two faces on an edge."""
    faces, result = face_normals(corners), np.zeros(corners.shape)
    points = [set(map(tuple, triangle)) for triangle in corners]
    for t, k in np.ndindex(corners.shape[:2]):
        here, fan = tuple(corners[t, k]), [t]
        around = [other for other in range(len(corners)) if here in points[other]]
        for one in fan:
            for other in around:
                is_smooth = faces[one] @ faces[other] >= np.cos(np.radians(crease_angle))
                if other not in fan and len(points[one] & points[other]) == 2 and is_smooth:
                    fan.append(other)
        for one in fan:
            a, b = (np.subtract(point, here) for point in points[one] - {here})
            result[t, k] += faces[one] * np.arccos(a @ b / np.linalg.norm(a) / np.linalg.norm(b))
    return result / np.linalg.norm(result, axis=2, keepdims=True)
