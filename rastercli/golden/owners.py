"""Which objects and parts the differing pixels of an image belong to."""

from itertools import product

import numpy as np

from rastercli.golden.result import Owner
from rastercli.render.rendering import render
from rastercli.render.snapshot import Snapshot
from rastercli.scene.description import Camera


def find_owners(snapshot: Snapshot, camera: Camera, differs: np.ndarray) -> tuple[Owner, ...]:
    """It draws the view again, so that a test that passes pays nothing."""
    data = render(snapshot, camera, data=("object", "part")).whole().data
    names, part_names = snapshot.layout.names(), snapshot.layout.part_names()
    object_of_part = np.zeros(len(part_names) + 1, np.int32)
    object_of_part[data["part"]] = data["object"]
    counts = np.bincount(_likeliest_parts(data["part"], differs))
    owners = []
    for part in np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)].tolist():
        id = int(object_of_part[part])
        name, part_name = (names[id - 1], part_names[part - 1]) if id else (None, None)
        owners.append(Owner(id, name, part_name, int(counts[part])))
    return tuple(owners)


def _likeliest_parts(parts: np.ndarray, differs: np.ndarray) -> np.ndarray:
    """For each differing pixel.

    The array has the part at a pixel's centre, but at an outline its colour mixes several. It goes
    to the one around it that has changed most, so that a changed part's neighbours are not named.
    """
    found = parts[differs]
    sizes = np.bincount(parts.ravel())
    changed_share = np.bincount(found, minlength=len(sizes)) / np.maximum(sizes, 1)
    (height, width), padded = parts.shape, np.pad(parts, 1, mode="edge")
    for down, across in product(range(3), repeat=2):
        near = padded[down : down + height, across : across + width][differs]
        found = np.where(changed_share[near] > changed_share[found], near, found)
    return found
