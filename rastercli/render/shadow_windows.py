"""Where a light's shadow maps go: one over everything, and finer ones where the small things are.

So a model on a huge ground gets sharp shadows, whichever camera looks at it. A span is a row of
left, right, bottom and top, as the light sees them.
"""

from collections.abc import Iterator

import numpy as np

from rastercli.core.portable import Array, dot
from rastercli.render.instances import Instances
from rastercli.scene.camera import Viewpoint, Window
from rastercli.scene.extent import box_corners

_MOST_GROUPS = 3
_BLUR_TEXELS = 6  # how far a shadow may spread, with room for a map that is smaller than asked
_SMALL = (0.5, 0.1, 0.02)  # sizes to try for "small", as shares of the window's
_WORTHWHILE = 0.3  # finer windows must cover no more than this share of the coarser one
_WIDE_GAP = 0.5  # of a group's span: such a gap splits it in two
_MESHES_OPENED = 8  # the largest, which may hold both a ground and what stands on it
_TRIANGLES_SAMPLED = 30_000  # of each


def choose_windows(view: Viewpoint, instances: Instances, side: int) -> list[Window]:
    """Finest first, for maps of about `side` texels across."""
    spans = _spans(view, box_corners(instances.extent.lows, instances.extent.highs))
    sizes = _sizes(spans)
    largest = np.argsort(-sizes, kind="stable")[:_MESHES_OPENED]
    items = [spans]
    for instance in largest[sizes[largest] > _SMALL[1] * sizes.max()]:
        triangles = _seen(_spans(view, instances.sample_primitives(instance, _TRIANGLES_SAMPLED)))
        items += [_union(group)[None] for group in _small_groups(triangles, _MOST_GROUPS)]
    if not len(everything := _seen(np.concatenate(items))):
        return []
    groups, windows = [(everything, _union(everything))], [_union(everything)]
    for group, outer in groups:  # which grows as it goes
        for small in _small_groups(group, _MOST_GROUPS + 1 - len(groups)):
            windows += _bordered(_union(small), outer, side)
            groups.append((small, windows[-1]))
    return [Window(*span.tolist()) for span in sorted(windows, key=_area)]


def _bordered(span: Array, outer: Array, side: int) -> Iterator[Array]:
    """With a border that hides the blur of the coarser map, in steps if that is very coarse."""
    while True:
        border = _BLUR_TEXELS * _sizes(outer) / side
        outer = span + border * np.array([-1.0, 1.0, -1.0, 1.0])
        yield outer
        if not border > _sizes(span):
            return


def _spans(view: Viewpoint, points: Array) -> Array:
    """Of N sets of points, within the view's window."""
    x, y, z = (dot(points - view.eye, axis) for axis in view.world_from_view[:3, :3].T)
    if view.perspective:
        x, y = x / np.maximum(-z, view.near), y / np.maximum(-z, view.near)
    spans = np.stack([x.min(axis=1), x.max(axis=1), y.min(axis=1), y.max(axis=1)], axis=1)
    if view.perspective:
        spans[(-z < view.near).any(axis=1)] = view.window  # it passes the light: no bounds hold
        spans[(-z <= 0.0).all(axis=1)] = 0.0
    return spans.clip(np.repeat(view.window[::2], 2), np.repeat(view.window[1::2], 2))


def _seen(spans: Array) -> Array:
    return spans[(_area(spans) > 0.0) & np.isfinite(_area(spans))]


def _area(spans: Array) -> Array:
    return (spans[..., 1] - spans[..., 0]) * (spans[..., 3] - spans[..., 2])


def _sizes(spans: Array) -> Array:
    return np.maximum(spans[..., 1] - spans[..., 0], spans[..., 3] - spans[..., 2])


def _union(spans: Array) -> Array:
    return np.where([True, False, True, False], spans.min(axis=0), spans.max(axis=0))


def _small_groups(spans: Array, most: int) -> list[Array]:
    """The small ones in a few tight groups, or nothing if they are spread all over."""
    for share in _SMALL if len(spans) and most > 0 else ():
        if len(small := spans[_sizes(spans) < share * _sizes(_union(spans))]):
            groups = _split(small, most)
            if sum(_area(_union(group)) for group in groups) <= _WORTHWHILE * _area(_union(spans)):
                return groups
    return []


def _split(spans: Array, most: int) -> list[Array]:
    for low in (0, 2) if most > 1 and len(spans) > 1 else ():
        spans = spans[np.argsort(spans[:, low], kind="stable")]
        reached = np.maximum.accumulate(spans[:, low + 1])
        gaps = spans[1:, low] - reached[:-1]
        if gaps.max() > _WIDE_GAP * _sizes(_union(spans)):
            before, after = np.split(spans, [gaps.argmax() + 1])
            first = _split(before, most - 1)
            return first + _split(after, most - len(first))
    return [spans]
