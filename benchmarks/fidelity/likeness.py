"""Whether a peer drew the same scene."""

from pathlib import Path

import numpy as np
from PIL import Image


def likeness(one: Path, other: Path) -> float:
    """Correlation forgives a peer its own gamma, but not another camera or a missing texture."""
    first, second = (np.asarray(Image.open(path).convert("RGB")).ravel() for path in (one, other))
    return float(np.corrcoef(first, second)[0, 1])
