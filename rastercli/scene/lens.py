"""OpenCV's lens distortion, and its inverse. Points are (x / z, y / z), in OpenCV's axes."""

from typing import NamedTuple

import numpy as np

from rastercli.core.portable import Array

_STAGES, _LAST_STEPS = 12, 8
_RAY_CHECKS = 24


class Distortion(NamedTuple):
    k1: float
    k2: float
    p1: float
    p2: float
    k3: float = 0.0

    def apply(self, x: Array, y: Array) -> tuple[Array, Array]:
        r2 = x * x + y * y
        radial = 1.0 + r2 * (self.k1 + r2 * (self.k2 + r2 * self.k3))
        return (
            x * radial + 2.0 * self.p1 * x * y + self.p2 * (r2 + 2.0 * x * x),
            y * radial + 2.0 * self.p2 * x * y + self.p1 * (r2 + 2.0 * y * y),
        )

    def jacobian(self, x: Array, y: Array) -> tuple[Array, Array, Array]:
        """It is symmetric: d x' / d x, then d x' / d y, then d y' / d y."""
        r2 = x * x + y * y
        radial = 1.0 + r2 * (self.k1 + r2 * (self.k2 + r2 * self.k3))
        slope = 2.0 * (self.k1 + r2 * (2.0 * self.k2 + r2 * 3.0 * self.k3))
        return (
            radial + x * x * slope + 2.0 * self.p1 * y + 6.0 * self.p2 * x,
            x * y * slope + 2.0 * self.p1 * x + 2.0 * self.p2 * y,
            radial + y * y * slope + 6.0 * self.p1 * y + 2.0 * self.p2 * x,
        )

    @np.errstate(all="ignore")
    def invert(self, seen_x: Array, seen_y: Array) -> tuple[Array, Array]:
        """By Newton's method, walking out from the centre."""
        x, y = np.zeros_like(seen_x), np.zeros_like(seen_y)
        for step in range(1, _STAGES + _LAST_STEPS):
            share, (at_x, at_y), (a, b, c) = (
                min(step / _STAGES, 1.0),
                self.apply(x, y),
                self.jacobian(x, y),
            )
            off_x, off_y, determinant = at_x - seen_x * share, at_y - seen_y * share, a * c - b * b
            x, y = (
                x - (c * off_x - b * off_y) / determinant,
                y - (a * off_y - b * off_x) / determinant,
            )
        return x, y

    @np.errstate(all="ignore")
    def undo(self, seen_x: Array, seen_y: Array, tolerance: float) -> tuple[Array, Array] | None:
        """For a grid. None if it folds over."""
        x, y = self.invert(seen_x, seen_y)
        is_sound = (np.abs(np.subtract(self.apply(x, y), (seen_x, seen_y))) <= tolerance).all()
        border = np.pad(np.zeros((len(x) - 2, x.shape[1] - 2), bool), 1, constant_values=True)
        shares = np.arange(1, _RAY_CHECKS + 1)[:, None] / _RAY_CHECKS
        a, b, c = self.jacobian(x[border] * shares, y[border] * shares)
        return (x, y) if is_sound and ((a > 0.0) & (a * c > b * b)).all() else None
