"""gluLookAt and gluPerspective."""

import numpy as np

from rastercli.scene.description import Camera


def view_from_world(camera: Camera) -> np.ndarray:
    if camera.position is None or camera.look_at is None:
        raise ValueError("a benchmark's camera needs position and look_at")
    eye = np.array(camera.position)
    back = _unit(eye - camera.look_at)
    right = _unit(np.cross(camera.up or (0, 1, 0), back))
    matrix = np.eye(4)
    matrix[:3, :3] = right, np.cross(back, right), back
    matrix[:3, 3] = -matrix[:3, :3] @ eye
    return matrix


def clip_from_view(camera: Camera, aspect: float) -> np.ndarray:
    if camera.fov is None or camera.near is None or camera.far is None:
        raise ValueError("a benchmark's camera needs fov, near and far")
    focal, near, far = 1 / np.tan(np.radians(camera.fov) / 2), camera.near, camera.far
    return np.array(
        [
            [focal / aspect, 0, 0, 0],
            [0, focal, 0, 0],
            [0, 0, (far + near) / (near - far), 2 * far * near / (near - far)],
            [0, 0, -1, 0],
        ]
    )


def _unit(vector: np.ndarray) -> np.ndarray:
    return vector / np.linalg.norm(vector)
