"""A float64 ray caster that tests every ray against every triangle."""

from typing import NamedTuple

import numpy as np


def unit(vectors):
    vectors = np.asarray(vectors, float)
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def rotation(degrees):
    """About fixed X, then Y, then Z."""
    (sx, sy, sz), (cx, cy, cz) = np.sin(np.radians(degrees)), np.cos(np.radians(degrees))
    about_x = np.array([[1, 0, 0], [0, cx, -sx], [0, sx, cx]])
    about_y = np.array([[cy, 0, sy], [0, 1, 0], [-sy, 0, cy]])
    about_z = np.array([[cz, -sz, 0], [sz, cz, 0], [0, 0, 1]])
    return about_z @ about_y @ about_x


def placed(points, scale=1, rotate=(0, 0, 0), translate=(0, 0, 0)):
    return (np.asarray(points, float) * scale) @ rotation(rotate).T + translate


def camera_axes(camera):
    """Right, up and forward."""
    aim = camera.get("direction")
    forward = unit(np.subtract(camera["look_at"], camera["position"]) if aim is None else aim)
    right = unit(np.cross(forward, camera.get("up", [0, 1, 0])))
    return right, np.cross(right, forward), forward


def _across_and_up(camera, size, x, y):
    width, height = size
    is_flat = camera.get("projection") == "orthographic"
    if lens := camera.get("intrinsics"):
        return (x - 0.5 - lens["cx"]) / lens["fx"], -(y - 0.5 - lens["cy"]) / lens["fy"]
    if box := camera.get("frustum"):
        distance = 1 if is_flat else camera["near"]
        across = box["left"] + (box["right"] - box["left"]) * x / width
        up = box["top"] + (box["bottom"] - box["top"]) * y / height
        return across / distance, up / distance
    span = camera["height"] if is_flat else 2 * np.tan(np.radians(camera.get("fov", 45)) / 2)
    return (x - width / 2) * span / height, (height / 2 - y) * span / height


def camera_rays(camera, size, dx=0.5, dy=0.5):
    """Origins and steps, rows x columns x 3. A step goes one unit along the view axis."""
    x, y = np.meshgrid(np.arange(size[0]) + dx, np.arange(size[1]) + dy)
    right, up, forward = camera_axes(camera)
    across, upward = _across_and_up(camera, size, x, y)
    sideways = across[..., None] * right + upward[..., None] * up
    if camera.get("projection") == "orthographic":
        return camera["position"] + sideways, np.broadcast_to(forward, sideways.shape)
    return np.broadcast_to(camera["position"], sideways.shape), forward + sideways


def meet_planes(origins, steps, corners):
    """Möller and Trumbore: the distance to each triangle's plane, and the weights there."""
    edge1, edge2 = corners[..., 1, :] - corners[..., 0, :], corners[..., 2, :] - corners[..., 0, :]
    offset = origins - corners[..., 0, :]
    p, q = np.cross(steps, edge2), np.cross(offset, edge1)
    with np.errstate(all="ignore"):
        scale = 1 / np.vecdot(edge1, p)
        b1, b2 = np.vecdot(offset, p) * scale, np.vecdot(steps, q) * scale
        return np.vecdot(edge2, q) * scale, np.stack([1 - b1 - b2, b1, b2], axis=-1)


def distances(origins, steps, corners, near=0.0, far=np.inf):
    """... x triangles; infinite for a miss."""
    corners = np.asarray(corners, float)
    depth, weights = meet_planes(origins[..., None, :], steps[..., None, :], corners)
    return np.where((weights >= 0).all(axis=-1) & (depth >= near) & (depth <= far), depth, np.inf)


class Hits(NamedTuple):
    count: np.ndarray  # of the triangles on each ray
    triangle: np.ndarray  # the nearest
    depth: np.ndarray
    weights: np.ndarray

    def mix(self, values):
        """From triangles x corners x channels."""
        return np.einsum("...c,...ck->...k", self.weights, np.asarray(values)[self.triangle])


def cast(origins, steps, corners, near=0.0, far=np.inf):
    found = distances(origins, steps, corners, near, far)
    nearest = found.argmin(axis=-1)
    depth, weights = meet_planes(origins, steps, np.asarray(corners, float)[nearest])
    return Hits(np.isfinite(found).sum(axis=-1), nearest, depth, weights)


def derivatives(camera, size, corners, hits, values, hair=1e-4):
    """Rows x columns x channels x 2: the change for a pixel right and down, on each hit's plane."""

    def at(dx, dy):
        rays = camera_rays(camera, size, 0.5 + dx, 0.5 + dy)
        return hits._replace(weights=meet_planes(*rays, corners[hits.triangle])[1]).mix(values)

    return np.stack([at(hair, 0) - at(-hair, 0), at(0, hair) - at(0, -hair)], axis=-1) / (2 * hair)


def fan(corners):
    """A quad's corners, or their values, as two triangles'."""
    return np.asarray(corners, float)[[[0, 1, 2], [0, 2, 3]]]


def box(**placement):
    """The twelve triangles of a unit cube."""
    face = np.array([[-1, -1, 1], [1, -1, 1], [1, 1, 1], [-1, 1, 1]]) / 2
    faces = [fan(np.roll(face, turn, axis=1)) for turn in range(3)]
    return placed(np.concatenate([*faces, *(-one[:, ::-1] for one in faces)]), **placement)
