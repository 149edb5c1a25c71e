"""From a camera's keys to a viewpoint. What they leave out is fitted to the scene."""

import contextlib
from collections.abc import Callable
from typing import Any

import numpy as np
from msgspec import structs

from rastercli.core.errors import RasterError
from rastercli.core.portable import Array, dot, matmul, normalize, tan
from rastercli.scene.camera import Viewpoint, Window, pose_matrix
from rastercli.scene.description import Camera, Scene
from rastercli.scene.extent import Extent
from rastercli.scene.layout import Layout
from rastercli.scene.lens import Distortion
from rastercli.scene.pose import Pose, find_pose, look_along

FOV = 45.0

_FILL = 0.88  # how much of the image a fitted scene spans, unless `margin` says
_STEEP = 45.0  # degrees of elevation past which turning might cross the pole
_CLEARANCE = 0.1  # of the scene's radius, for a scene that is a line toward the camera
_LARGEST = 1e38  # kernels hold the camera in float32
_TURNS = 3
_DEPTH_SLACK = 0.01  # of the scene's depth, left free at each end
# How near the near plane may come, as a share of far. Only a reversed buffer loses nothing by it.
_NEAREST, _NEAREST_IF_NOT_REVERSED = 1e-8, 1e-3


def fit_view(
    scene: Scene, camera: Camera, layout: Layout, extent: Extent, framed: Extent | None = None
) -> Viewpoint:
    """Near and far are fitted to `extent`, and so is the rest unless `framed` is given."""
    with np.errstate(all="ignore"), contextlib.suppress(ZeroDivisionError):
        if camera.from_file is not None:
            camera = _file_camera(scene, camera, layout)
        view = _with_depth_range(_fit_view(scene, camera, framed or extent), scene, camera, extent)
        numbers = [*view.window, *view.world_from_view.ravel().tolist(), view.near, view.far]
        in_range = all(abs(number) <= _LARGEST for number in numbers) and view.near < view.far
        if in_range and np.isfinite(view.clip_from_world()).all():
            return view
    raise RasterError(
        "the camera or the scene has numbers too large or too small to work with; check the "
        "camera's lens and pose, and the objects' coordinates",
        scene.origin.locate_camera(camera.view_index, "position"),
    )


def _fit_view(scene: Scene, camera: Camera, extent: Extent) -> Viewpoint:
    perspective = camera.projection == "perspective"
    pose = find_pose(camera, extent, scene.origin)
    window = _given_window(scene, camera)
    if pose.distance is None and camera.look_at is None and not pose.orbits:
        if camera.direction is None and perspective and abs(camera.elevation or 0.0) <= _STEEP:
            pose = _turned(pose, extent, window, camera)
        pose = _placed_freely(pose, extent, window, camera)
    window = window or _fitted_window(scene, pose, extent, _fill(camera))
    distance = pose.distance
    if distance is None and perspective:
        distance = _fitted_distance(pose, window, extent, _fill(camera))
    elif distance is None:
        distance = 2.0 * extent.radius(pose.anchor)
    world_from_view = pose_matrix(pose.axes, pose.anchor + pose.axes[:, 2] * distance)
    size, distortion = scene.image.size, camera.distortion if any(camera.distortion or ()) else None
    if distortion and _folds_over(distortion, window, size):
        raise RasterError(
            "this distortion folds over inside the image; check that it is [k1, k2, p1, p2, k3], "
            "and that image.size is the size that the camera was calibrated at",
            scene.origin.locate_camera(camera.view_index, "distortion"),
        )
    return Viewpoint(size, world_from_view, window, 0.0, 0.0, perspective, distortion)


def _with_depth_range(view: Viewpoint, scene: Scene, camera: Camera, extent: Extent) -> Viewpoint:
    if camera.near is not None and camera.far is not None and camera.near < camera.far:
        return view.with_depth_range(camera.near, camera.far)
    nearest = _NEAREST if scene.render.depth_buffer == "reversed" else _NEAREST_IF_NOT_REVERSED
    near, far = fit_depth(view, extent, nearest)
    if camera.far is not None:
        far = camera.far
        near = near if near < far else far * nearest if view.perspective else far - 1.0
    if camera.near is not None:
        near = camera.near
        far = far if far > near else near + max(abs(near), 1.0)
    return view.with_depth_range(near, far)


def fit_depth(view: Viewpoint, extent: Extent, nearest: float = _NEAREST) -> tuple[float, float]:
    """Near and far planes round all that lies ahead."""
    depths = view.depths(extent.corners)
    low, high = float(depths.min()), float(depths.max())
    slack = _DEPTH_SLACK * max(high - low, abs(high)) or 1.0
    far = max(high, 0.0) + slack
    return max(low - slack, far * nearest if view.perspective else 0.0), far


def _centred(half_height: float, scene: Scene) -> Window:
    width, height = scene.image.size
    half_width = half_height * width / height
    return Window(-half_width, half_width, -half_height, half_height)


def _given_window(scene: Scene, camera: Camera) -> Window | None:
    if lens := camera.intrinsics:
        return Window(*lens.sides(camera.size or scene.image.size))
    if camera.projection == "orthographic":
        if camera.frustum:
            return Window(*structs.astuple(camera.frustum))
        return _centred(camera.height / 2, scene) if camera.height else None
    if not camera.frustum:
        return _centred(tan((camera.fov or FOV) / 2), scene)
    if camera.near is None:
        raise RasterError(
            "a perspective frustum is measured on the near plane; give near as well",
            scene.origin.locate_camera(camera.view_index, "frustum"),
        )
    return Window(*(side / camera.near for side in structs.astuple(camera.frustum)))


def _greatest(
    pose: Pose, extent: Extent, measures: Callable[[Array, Array, Array], list[Array]]
) -> Array:
    """Of each of some measures of x, y and z in view space, over all the scene's points."""
    found = [
        [one.max() for one in measures(*(dot(offsets, axis) for axis in pose.axes.T))]
        for offsets in extent.offsets(pose.anchor)
    ]
    return np.max(found, axis=0)


def _fitted_window(scene: Scene, pose: Pose, extent: Extent, fill: float) -> Window:
    width, height = scene.image.size
    if pose.orbits:
        half_width = half_height = extent.radius(pose.anchor)
    else:
        half_width, half_height = _greatest(pose, extent, lambda x, y, _: [abs(x), abs(y)]).tolist()
    return _centred(max(half_height, half_width * height / width) / fill or 1.0, scene)


def _fill(camera: Camera) -> float:
    return _FILL if camera.margin is None else 1.0 - 2.0 * camera.margin


def _room(low: float, high: float) -> float:
    """The slope that stays in view on both sides of the axis."""
    return min(-low, high) if low < 0.0 < high else (high - low) / 2


def _placed_freely(pose: Pose, extent: Extent, window: Window | None, camera: Camera) -> Pose:
    """With nothing to look at, it may slide sideways too, until the scene's outline is centred."""
    fill, perspective = _fill(camera), camera.projection == "perspective"
    sides = np.reshape(window or (0.0,) * 4, (2, 2))
    middles = sides.mean(axis=1)
    slopes = middles[:, None] + (sides - middles[:, None]) * fill if perspective else sides * 0.0
    (left, right), (bottom, top) = slopes

    def reaches(x: Array, y: Array, z: Array) -> list[Array]:
        """Where each side of the frustum crosses the anchor's plane when it touches a point."""
        return [-(x + left * z), -(y + bottom * z), x + right * z, y + top * z, z]

    greatest = _greatest(pose, extent, reaches)
    lows, highs, nearest = -greatest[:2], greatest[2:4], greatest[4]
    radius = extent.radius(pose.anchor)
    distance = 2.0 * radius
    if perspective:
        needed = (highs - lows) / (slopes[:, 1] - slopes[:, 0])
        distance = max(needed.max(), nearest + _CLEARANCE * radius)
    shift = (lows + highs) / 2 - middles * (distance if perspective else 1.0)
    return Pose(pose.axes, pose.anchor + dot(pose.axes[:, :2], shift), float(distance))


def _turned(pose: Pose, extent: Extent, window: Window | None, camera: Camera) -> Pose:
    """Turned so that, once placed, it stands at the angles that it had from the scene's centre.

    Sliding alone would bring it down to where a cube shows no top.
    """
    wanted, up = pose.axes[:, 2], None if camera.up is None else np.array(camera.up)
    for _turn in range(_TURNS):
        axes, anchor, distance, _ = _placed_freely(pose, extent, window, camera)
        stands = normalize(anchor + axes[:, 2] * (distance or 0.0) - pose.anchor)
        pose = pose._replace(axes=look_along(stands - wanted - axes[:, 2], up))
    return pose


def _fitted_distance(pose: Pose, window: Window, extent: Extent, fill: float) -> float:
    across, up = fill * _room(window.left, window.right), fill * _room(window.bottom, window.top)
    radius = extent.radius(pose.anchor)
    if pose.orbits:
        slope = min(across, up)
        return radius * float(np.sqrt(1.0 + slope * slope)) / slope
    clearance = _CLEARANCE * radius

    def needed(x: Array, y: Array, z: Array) -> list[Array]:
        return [z + np.maximum(np.maximum(abs(x) / across, abs(y) / up), clearance)]

    return float(_greatest(pose, extent, needed)[0])


def _file_camera(scene: Scene, camera: Camera, layout: Layout) -> Camera:
    """The camera with its pose, and any of the lens that it leaves out, from a model's own."""
    found = [
        (at, one)
        for at, prototype in enumerate(layout.prototypes)
        for one in prototype.pose.cameras
    ]
    wanted = camera.from_file
    chosen = [pair for number, pair in enumerate(found) if wanted in (number, pair[1].name)]
    if not chosen:
        listed = ", ".join(f"{number} ('{one.name}')" for number, (_, one) in enumerate(found))
        raise RasterError(
            f"there is no camera {wanted!r}; use one of: {listed}"
            if found
            else "no model in this scene has a camera; leave from_file out",
            scene.origin.locate_camera(camera.view_index, "from_file"),
        )
    prototype_index, stored = chosen[0]
    copy = int(np.argmax(layout.prototype_indices == prototype_index))
    matrix = matmul(layout.world_from_model[copy], stored.model_from_camera)
    matrix[:3, :3] = normalize(matrix[:3, :3].T).T
    keys: dict[str, Any] = {"camera_to_world": tuple(map(tuple, matrix)), "axes": "opengl"}
    lens = camera.fov, camera.height, camera.frustum, camera.intrinsics
    if lens == (None,) * 4 and camera.projection == "perspective":
        projection = "orthographic" if stored.fov is None else "perspective"
        keys |= {"fov": stored.fov, "height": stored.height, "projection": projection}
        if camera.near is None and camera.far is None:
            keys |= {"near": stored.near, "far": stored.far}
    return structs.replace(camera, **keys)


def _folds_over(distortion: Distortion, window: Window, size: tuple[int, int]) -> bool:
    from rastercli.scene.warp import make_warp

    return make_warp(distortion, window, size) is None
