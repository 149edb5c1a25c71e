"""Embree, through embreex, whose compiled loop calls rtcOccluded1 for each ray."""

import numpy as np
from embreex.mesh_construction import TriangleMesh
from embreex.rtcore_scene import EmbreeScene

from benchmarks.rays.packets import LooseRays
from rastercli.core.portable import Array

_ONE_RAY = LooseRays(np.zeros((1, 3)), np.ones((1, 3)), np.ones(1))


class Embree:
    """It has a copy of N x 3 x 3 corners, and no tree until it is first used."""

    def __init__(self, triangles: Array) -> None:
        self._scene = EmbreeScene(robust=False)  # the faster of its two modes
        self._mesh = TriangleMesh(self._scene, triangles.astype(np.float32))

    def build(self) -> None:
        self.are_stopped(_ONE_RAY)

    def are_stopped(self, rays: LooseRays) -> np.ndarray:
        origins, directions, lengths = in_float32(rays)
        return self._scene.run(origins, directions, dists=lengths, query="OCCLUDED") != -1


def in_float32(rays: LooseRays) -> LooseRays:
    return LooseRays(*(np.ascontiguousarray(values, np.float32) for values in rays))
